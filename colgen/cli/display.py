"""Showing a run's progress on a terminal."""

import functools
import math
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from colgen.result import Iteration
from colgen.runtime import compiled

_SECONDS_BETWEEN_UPDATES = 0.1


@contextmanager
def live_progress() -> Iterator[Callable[[Iteration], None] | None]:
    """Give a callback that keeps one line of progress on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    shown = -math.inf

    def show(step: Iteration) -> None:
        nonlocal shown
        if step.elapsed >= shown + _SECONDS_BETWEEN_UPDATES:
            shown = step.elapsed
            _rewrite_line(
                f"{step.elapsed:.1f} s  iteration {step.number}  gap {step.gap:.1e}  "
                f"objective {step.objective:.7g}  bound {step.bound:.7g}"
            )

    _rewrite_line("starting")
    try:
        yield show
    finally:
        _rewrite_line("")


@contextmanager
def noting_compilation() -> Iterator[None]:
    """If a kernel has to be compiled, say so once on standard error, if that is a terminal."""

    @functools.cache
    def note() -> None:
        if sys.stderr.isatty():
            _rewrite_line("")
            print("compiling, which adds to this run's time; later runs skip it", file=sys.stderr)

    compiled.watchers.append(note)
    try:
        yield
    finally:
        compiled.watchers.remove(note)


def _rewrite_line(line: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{line[:width]:<{width}}\r", end="", file=sys.stderr, flush=True)
