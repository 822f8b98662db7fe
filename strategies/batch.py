"""Solving many independent instances."""

from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from typing import Any, TypeVar

from colgen import Status
from strategies.workers import as_executor

Value = TypeVar("Value")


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
    futures = [pool.submit(solve, instance, **options) for instance in listed] if pool else []
    results: list[Any] = [None] * len(listed)
    errors: list[BaseException] = []
    for k, instance in enumerate(listed):
        try:
            try:
                results[k] = futures[k].result() if pool else solve(instance, **options)
            except (BrokenExecutor, CancelledError):
                results[k] = solve(instance, **options)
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


def _withdraw(future: Future[Value]) -> Value | None:
    """Cancel a call, or give its value if it has one already."""
    return None if future.cancel() or not future.done() or future.exception() else future.result()
