"""Text for a person at a terminal."""

import math
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from colgen.result import Iteration

_SECONDS_BETWEEN_UPDATES = 0.1


def printable(text: str) -> str:
    """Escape line breaks and control characters, so that a file's text can't steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def aligned(rows: Sequence[Sequence[str]], *, right: bool = False) -> str:
    """Lay out rows of cells in columns. With `right`, all but the first column align to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(widths[c]) if right and c else cell.ljust(widths[c]) for c, cell in enumerate(row)
        ).rstrip()
        for row in cells
    )


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 point" or "1,200 points"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@contextmanager
def live_progress() -> Iterator[Callable[[Iteration], None] | None]:
    """Give a callback that keeps one line of progress on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    shown, width = -math.inf, shutil.get_terminal_size().columns - 1

    def write(line: str) -> None:
        print(f"\r{line[:width]:<{width}}\r", end="", file=sys.stderr, flush=True)

    def show(step: Iteration) -> None:
        nonlocal shown
        if step.elapsed >= shown + _SECONDS_BETWEEN_UPDATES:
            shown = step.elapsed
            write(
                f"{step.elapsed:.1f} s  iteration {step.number}  gap {step.gap:.1e}  "
                f"objective {step.objective:.7g}  bound {step.bound:.7g}"
            )

    write("starting (the first run after installing also compiles)")
    try:
        yield show
    finally:
        write("")
