"""Sharing compiled work among the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


def cores() -> int:
    """Count the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    """Runs short calls that release the GIL. Work is cut up by its size alone, so no result depends on `count`."""

    def __init__(self, count: int | None = None) -> None:
        self._count = count or cores()
        self._pool = ThreadPoolExecutor(self._count)  # it starts threads only when given work

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)  # after Ctrl-C, a call may still be running

    def map(self, function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
        """Call the function on each item. This thread takes its turn, which spares a hand-over."""
        sent = {k: self._pool.submit(function, item) for k, item in enumerate(items) if k % self._count}
        own = {k: function(item) for k, item in enumerate(items) if k not in sent}
        return [sent[k].result() if k in sent else own[k] for k in range(len(items))]
