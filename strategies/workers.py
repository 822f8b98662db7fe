"""Objects that live on an executor's workers."""

import math
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import Any

from colgen import Deadline, InputError
from strategies.executors import as_executor, first_done, warn_of_failure

Call = tuple[int, tuple[Any, ...]]
_Reply = tuple[Any, float] | None  # the value and its seconds; None from a worker that lacks the object

_SECONDS_WORTH_A_TASK = 0.02  # a task costs an executor 1 to 10 ms
_RUNS_KEPT = 4
_GRACE = 1.0  # seconds past a deadline, for answers on their way back
_residents: dict[str, dict[int, tuple[Any, threading.Lock]]] = {}  # on a worker: by run, then by object
_lock = threading.Lock()


class Workers:
    """Keeps `objects` on an executor's workers, so that a call sends only its arguments. With None, calls run here.

    An object goes out with its first call. Later, a worker that doesn't have it says so, and the call goes out
    again with the object. That needs nothing of the executor, and mends a lost worker too. If the executor
    fails, the calls run here, with a warning.
    """

    def __init__(self, objects: Sequence[Any], executor: Any) -> None:
        self._objects, self._executor, self._given = objects, as_executor(executor), executor
        self._run, self._parcels = uuid.uuid4().hex, list[bytes]()
        self._seconds = [math.inf] * len(objects)  # of each object's last call

    def call(self, method: str, calls: Sequence[Call], deadline: Deadline | None = None) -> list[Any]:
        """Call `method` for each pair of an object's position and a tuple of arguments. Give the values in order.

        A call that isn't back soon after the `deadline` gives None.
        """
        failure = None
        if self._executor is not None:
            self._parcels = self._parcels or [_pack(one) for one in self._objects]
            last_call = Deadline(None if deadline is None else deadline.remaining + _GRACE)
            try:
                return self._share_out(self._executor, method, calls, last_call)
            except Exception as error:  # if it is an object's own, it comes again below
                failure = error
        values = [getattr(self._objects[position], method)(*arguments) for position, arguments in calls]
        if failure is not None:
            self._executor = None
            warn_of_failure(failure)
        return values

    def _share_out(
        self, executor: Executor, method: str, calls: Sequence[Call], deadline: Deadline
    ) -> list[Any]:
        values: list[Any] = [None] * len(calls)
        pending: dict[Future[list[_Reply]], list[int]] = {}

        def send(places: list[int], with_objects: bool) -> None:
            bundle = [calls[k] for k in places]
            parcels = {position: self._parcels[position] for position, _ in bundle if with_objects}
            pending[executor.submit(_serve, self._run, parcels, method, bundle)] = places

        try:
            for places in _bundles([self._seconds[position] for position, _ in calls]):
                send(places, self._seconds[calls[places[0]][0]] == math.inf)
            while pending:
                future, missed = first_done(pending, self._given, deadline), []
                if future is None:
                    break
                for k, reply in zip(pending.pop(future), future.result(), strict=True):
                    if reply is None:
                        missed.append(k)
                    else:
                        values[k], self._seconds[calls[k][0]] = reply
                if missed:
                    send(missed, True)
            return values
        finally:
            for future in pending:
                future.cancel()


def _bundles(seconds: list[float]) -> Iterator[list[int]]:
    """Group quick calls into one task. The slowest go first, so that the workers finish together."""
    bundle, total = [], 0.0
    for k in sorted(range(len(seconds)), key=lambda k: -seconds[k]):
        bundle.append(k)
        total += seconds[k]
        if total >= _SECONDS_WORTH_A_TASK:
            yield bundle
            bundle, total = [], 0.0
    if bundle:
        yield bundle


def _serve(run: str, parcels: dict[int, bytes], method: str, calls: list[Call]) -> list[_Reply]:
    import cloudpickle

    with _lock:
        objects = _residents[run] = _residents.pop(run, {})
        if len(_residents) > _RUNS_KEPT:
            del _residents[next(iter(_residents))]
        for position in parcels.keys() - objects.keys():
            objects[position] = (cloudpickle.loads(parcels[position]), threading.Lock())
    return [
        _reply(*objects[position], method, arguments) if position in objects else None
        for position, arguments in calls
    ]


def _reply(resident: Any, busy: threading.Lock, method: str, arguments: tuple[Any, ...]) -> _Reply:
    with busy:
        began = time.perf_counter()
        return getattr(resident, method)(*arguments), time.perf_counter() - began


def _pack(resident: Any) -> bytes:
    import cloudpickle  # unlike pickle, it can send a class from a notebook

    try:
        return bytes(cloudpickle.dumps(resident))
    except Exception as error:
        raise InputError(f"{type(resident).__name__} can't be sent to a worker: {error}") from error
