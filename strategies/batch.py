"""Solving many independent instances."""

import os
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any, TypeVar

from colgen import Deadline, Status
from strategies.executors import as_executor, first_done, warn_of_failure

Value = TypeVar("Value")

_Outcome = tuple[Any, Exception | None]
_CALLED_BACK: Future[_Outcome] = Future()


def solve_each(
    solve: Callable[..., Value], instances: Iterable[Any], *, executor: Any = None, **options: Any
) -> list[Value]:
    """Call ``solve(instance, **options)`` for each instance, and return the results in order.

    Parameters
    ----------
    solve : callable
        Such as ``colgen.solve`` or ``barycenter.solve``.
    instances : iterable
    executor : concurrent.futures.Executor or distributed.Client, optional
        If it fails, the rest is solved in this process, with a warning.
    **options
        Passed to every call.

    Raises
    ------
    Exception
        The first instance's error, after all have run. Its ``partial_result`` lists the results, with None for
        each that failed.
    KeyboardInterrupt
        Ctrl-C ends the whole batch. It has a ``partial_result`` too, with None for each that didn't finish.
    """
    pool, listed = as_executor(executor), list(instances)
    home, futures = os.getpid(), list[Future[_Outcome]]()
    try:
        futures.extend(pool.submit(_outcome, solve, instance, options, home) for instance in listed if pool)
    except Exception as error:
        warn_of_failure(error)
    results: list[Any] = [None] * len(listed)
    errors: list[BaseException] = []
    for k, instance in enumerate(listed):
        try:
            results[k], failure = _received(futures, k, executor) or _outcome(solve, instance, options, home)
            if failure is not None:
                raise failure
            if getattr(results[k], "status", None) is Status.INTERRUPTED:  # the solve took the signal
                raise KeyboardInterrupt
        except KeyboardInterrupt as interrupt:
            results[k + 1 : len(futures)] = map(_withdraw, futures[k + 1 :])
            errors = [interrupt]
            break
        except Exception as error:
            error.add_note(f"This was instance {k} of the batch.")
            errors.append(error)
    if errors:
        errors[0].partial_result = results  # type: ignore[attr-defined]
        raise errors[0]
    return results


def _outcome(solve: Callable[..., Any], instance: Any, options: dict[str, Any], home: int) -> _Outcome:
    """Hand the solve's own error back as a value, so that it can be told from the executor's."""
    try:
        return solve(instance, **options), None
    except Exception as error:
        if home != os.getpid():  # a traceback doesn't travel
            error.add_note(traceback.format_exc())
        return None, error


def _received(futures: list[Future[_Outcome]], k: int, executor: Any) -> _Outcome | None:
    """Wait for one call, if it is out. If the executor fails, call the unfinished ones back."""
    if k >= len(futures) or futures[k] is _CALLED_BACK:
        return None
    try:
        first_done([futures[k]], executor, Deadline())
        return futures[k].result()
    except Exception as error:
        warn_of_failure(error)
        futures[k:] = [_CALLED_BACK if _withdraw(future) is None else future for future in futures[k:]]
        return None


def _withdraw(future: Future[_Outcome]) -> Any:
    """Cancel a call, or give its value if it has one already."""
    return None if future.cancel() or not future.done() or future.exception() else future.result()[0]
