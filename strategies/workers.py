"""Running work on a ``concurrent.futures.Executor`` or a Dask client."""

import threading
import uuid
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any

from colgen import InputError

_RUNS_KEPT = 4
_residents: dict[str, dict[int, tuple[Any, threading.Lock]]] = {}  # on a worker: by run, then by object
_lock = threading.Lock()


class Residents:
    """Objects that stay on the workers, so that a call sends only its arguments.

    A call names its object. A worker that doesn't have it says so, and the call goes out again with the
    object. That needs nothing of the executor, and mends a lost worker too. If the executor breaks, the
    calls run here.
    """

    def __init__(self, objects: Sequence[Any], executor: Any) -> None:
        self._objects, self._executor = objects, as_executor(executor)
        self._run, self._parcels = uuid.uuid4().hex, dict[int, bytes]()

    def call(self, method: str, calls: Sequence[tuple[int, tuple[Any, ...]]]) -> list[Any]:
        """Call `method` for each (object's position, arguments), and return the values in order."""
        if self._executor is None:
            return [getattr(self._objects[position], method)(*arguments) for position, arguments in calls]
        if not self._parcels:
            self._parcels = {position: _pack(one) for position, one in enumerate(self._objects)}
        futures: list[Future[Any]] = []
        try:
            futures += [self._submit(method, *call, parcel=False) for call in calls]
            for k, call in enumerate(calls):
                if futures[k].result() is None:
                    futures[k] = self._submit(method, *call, parcel=True)
            return [future.result()[0] for future in futures]
        except (BrokenExecutor, CancelledError):
            self._executor = None
            return self.call(method, calls)
        finally:
            for future in futures:
                future.cancel()

    def _submit(self, method: str, position: int, arguments: tuple[Any, ...], parcel: bool) -> Future[Any]:
        assert self._executor is not None
        packed = self._parcels[position] if parcel else None
        return self._executor.submit(_serve, self._run, position, packed, method, arguments)


def _serve(
    run: str, position: int, parcel: bytes | None, method: str, arguments: tuple[Any, ...]
) -> tuple[Any] | None:
    import cloudpickle

    with _lock:
        objects = _residents[run] = _residents.pop(run, {})
        if len(_residents) > _RUNS_KEPT:
            del _residents[next(iter(_residents))]
        if position not in objects:
            if parcel is None:
                return None
            objects[position] = (cloudpickle.loads(parcel), threading.Lock())
        resident, busy = objects[position]
    with busy:
        return (getattr(resident, method)(*arguments),)


def _pack(resident: Any) -> bytes:
    import cloudpickle  # unlike pickle, it can send a class from a notebook

    try:
        return bytes(cloudpickle.dumps(resident))
    except Exception as error:
        raise InputError(f"{type(resident).__name__} can't be sent to a worker: {error}") from error


def as_executor(executor: Any) -> Executor | None:
    """Accept None, an executor or a Dask client."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}")
    return executor
