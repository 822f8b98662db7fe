"""Calling HiGHS safely: with every change checked, open to Ctrl-C, and beside other threads and forks."""

import functools
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from colgen.errors import InputError

# HiGHS answers a bad change with a status, and goes on without it.
_CHANGES = "addRows addCols addVars deleteRows deleteCols deleteVars changeCoeff changeColCost changeColsCost"
_CHANGES += " changeColBounds changeColsBounds changeRowBounds changeColIntegrality changeColsIntegrality"
_CHANGES += " changeObjectiveSense changeObjectiveOffset"


def new_highs(options: dict[str, Any]) -> Any:
    """Make a solver that raises an `InputError` if it refuses a change. Its options hold from the first row on."""
    highs = _checked_class()()
    set_options(highs, options)
    return highs


def set_options(highs: Any, options: dict[str, Any]) -> None:
    """Set options by name."""
    for name, value in options.items():
        if status_name(highs.setOptionValue(name, value)) == "kError":
            raise InputError(f"HiGHS has no option {name!r} that takes {value!r}")


def run_in_thread(highs: Any) -> None:
    """Solve in a new thread, so that this one can take Ctrl-C and ask HiGHS to stop.

    Taking the signal inside one of HiGHS's callbacks would raise through its C++ frames, which crashes. Also,
    HiGHS fixes its number of threads at each caller's first solve, so only a new caller can have its own number.
    """
    stop = threading.Event()

    def poll(event: Any) -> None:
        event.interrupt(stop.is_set())

    hooks = (highs.cbSimplexInterrupt, highs.cbMipInterrupt)
    for hook in hooks:
        hook.subscribe(poll)
    with ThreadPoolExecutor(1) as pool:
        try:
            pool.submit(highs.run).result()
        finally:
            stop.set()
    for hook in hooks:
        hook.unsubscribe(poll)


@functools.lru_cache(typed=True)
def status_name(status: Any) -> str:
    """Give a status's name, which highspy searches for each time."""
    return str(status.name)


@functools.cache
def _checked_class() -> type:
    from highspy import Highs

    def checked(name: str, change: Callable[..., Any]) -> Callable[..., None]:
        def call(*arguments: Any) -> None:
            if status_name(change(*arguments)) == "kError":
                raise InputError(
                    f"HiGHS refused {name}; coefficients must be below 1e15, and bounds below 1e20"
                )

        return call

    return type(
        "CheckedHighs", (Highs,), {name: checked(name, getattr(Highs, name)) for name in _CHANGES.split()}
    )


def _end_idle_threads() -> None:
    """A forked child would inherit HiGHS's record of them without the threads, and crash or hang on it."""
    if highspy := sys.modules.get("highspy"):
        highspy.Highs.resetGlobalScheduler(True)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_end_idle_threads)
