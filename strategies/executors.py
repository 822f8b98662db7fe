"""Waiting on a ``concurrent.futures.Executor`` or a Dask client that may fail."""

import warnings
from collections.abc import Collection
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, TypeVar

from colgen import Deadline, InputError
from colgen.errors import refuse_class

Value = TypeVar("Value")

_SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_WITHOUT_WORKERS = 5.0  # long enough for Dask to replace one that died


def as_executor(executor: Any) -> Executor | None:
    """Accept None, an executor or a Dask client."""
    refuse_class("executor", executor)
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}")
    return executor


def first_done(futures: Collection[Future[Value]], executor: Any, deadline: Deadline) -> Future[Value] | None:
    """Wait for any of the futures, until the deadline. Raise `BrokenExecutor` if none can finish."""
    client, patience = getattr(executor, "_client", executor), Deadline(_SECONDS_WITHOUT_WORKERS)
    while not (done := wait(futures, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done):
        is_dask = hasattr(client, "nthreads")
        if any(future.cancelled() for future in futures) or (is_dask and client.status != "running"):
            raise BrokenExecutor("it was closed")
        if not is_dask or client.nthreads():
            patience = Deadline(_SECONDS_WITHOUT_WORKERS)
        elif patience.expired or deadline.expired:
            raise BrokenExecutor("Dask has no workers left")
        if deadline.expired:
            return None
    return done.pop()


def warn_of_failure(error: BaseException) -> None:
    """Say that the work is no longer shared out, and why."""
    warnings.warn(
        f"the executor failed ({error!r}), so the work goes on in the calling process", stacklevel=3
    )
