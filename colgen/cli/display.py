"""Showing a run's progress on a terminal."""

import math
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from colgen.result import Iteration

_SECONDS_BETWEEN_UPDATES = 0.1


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
