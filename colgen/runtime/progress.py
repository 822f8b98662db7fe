"""Showing and logging a run's progress."""

import functools
import logging
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from colgen.errors import InputError
from colgen.result import Iteration

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

_SECONDS_BETWEEN_UPDATES, _SECONDS_BETWEEN_LINES = 0.1, 5.0

_log = logging.getLogger("colgen")
_solving: ContextVar[bool] = ContextVar("solving", default=False)


def with_progress(solve: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Decorate a `solve` that has the keywords `progress` and `callback`, so that it shows and logs its iterations.

    A solve that runs inside another logs nothing.
    """

    @functools.wraps(solve)
    def reporting(*arguments: Any, **options: Any) -> Any:
        callback, progress = options.get("callback"), options.get("progress", False)
        if progress not in (True, False, None):
            raise InputError(f"progress must be True or False, not {progress!r}; give a function as callback")
        logs = not _solving.get() and _log.isEnabledFor(logging.INFO)
        outer = _solving.set(True)
        try:
            with _display() if progress else nullcontext() as show:

                def report(step: Iteration) -> object:
                    if logs:
                        _log.debug("%s", describe(step))
                    if show:
                        show(step)
                    return callback(step) if callback else None

                result = solve(*arguments, **options | {"callback": report} if logs or show else options)
        finally:
            _solving.reset(outer)
        if logs:
            _log.info("%r: %s", result, getattr(result, "message", ""))
        return result

    return reporting


def describe(step: Iteration) -> str:
    """Put an iteration on one line, with what matters most first."""
    place = f"{step.nodes} nodes, {step.open_nodes} open" if step.phase == 3 else f"iteration {step.number}"
    figures = [
        ("gap", f"{step.gap:.1e}"),
        ("objective", f"{step.objective:.7g}"),
        ("bound", f"{step.bound:.7g}"),
    ]
    words = [f"{name} {'-' if 'inf' in text else text}" for name, text in figures]
    return "  ".join([f"{step.elapsed:.1f} s", place, *words, *[f"{step.cuts} cuts"] * bool(step.cuts)])


def _display() -> Any:
    if getattr(sys.stdout, "__module__", "").startswith(("ipykernel", "google.colab")):
        return live_line(sys.stdout, stays=True)  # a notebook shows standard error as a warning
    return live_line(sys.stderr, stays=True) if sys.stderr.isatty() else _plain_lines(sys.stderr)


@contextmanager
def live_line(stream: Any, *, stays: bool) -> Iterator[Callable[[Iteration], None]]:
    """Give a callback that keeps one line up to date."""
    from tqdm import tqdm

    width: dict[str, Any] = (
        {"dynamic_ncols": True} if stream.isatty() and _has_a_width(stream) else {"ncols": 120, "nrows": 20}
    )
    with (
        tqdm(desc="starting", bar_format="{desc}", file=stream, leave=stays, **width) as line,
        _at_intervals(line.set_description_str, _SECONDS_BETWEEN_UPDATES) as show,
    ):
        yield show


def _has_a_width(terminal: Any) -> bool:
    try:
        return min(os.get_terminal_size(terminal.fileno())) > 2
    except (OSError, ValueError):
        return False


def _plain_lines(stream: Any) -> Any:
    return _at_intervals(functools.partial(print, file=stream, flush=True), _SECONDS_BETWEEN_LINES)


@contextmanager
def _at_intervals(write: Callable[[str], object], seconds: float) -> Iterator[Callable[[Iteration], None]]:
    """The first and the last iteration are always written."""
    due, unwritten = -math.inf, None

    def show(step: Iteration) -> None:
        nonlocal due, unwritten
        unwritten = step
        if time.monotonic() >= due:
            due, unwritten = time.monotonic() + seconds, None
            write(describe(step))

    try:
        yield show
    finally:
        if unwritten is not None:
            write(describe(unwritten))
