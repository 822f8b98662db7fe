"""Every tuple's reduced cost, in memory near the square root of their number."""

import itertools
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from colgen import Deadline, PricingRequest
from colgen.kit import Floats, Ints, require_memory
from problems.barycenter.inputs.size_limits import USE_AUTO, require_enumerable
from problems.barycenter.instance import Instance
from problems.barycenter.matrix import tuple_sums, tuples_at
from problems.barycenter.threads import cores
from strategies import Workers

_MOST_REMOTE_SHARDS = 64
_TUPLES_PER_TASK = 2**24  # a few milliseconds: worth a thread's start, and quick to stop after


class Sweep:
    """Lays the tuples out as a table, with one row per choice in the first measures (the head).

    Call `set_duals`, then read the table by `minima` and `rows`.

    Parameters
    ----------
    instance : Instance
    leading : sequence of int
        Measures that come first in the head. The others keep their order.
    threads : int, optional
        By default, one per core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Sweeps the shards in place of the threads.
    """

    def __init__(
        self,
        instance: Instance,
        leading: Sequence[int] = (),
        threads: int | None = None,
        executor: Any = None,
    ) -> None:
        require_enumerable(instance)
        self._instance, self._threads = instance, threads or cores()
        self._order = [*leading, *(i for i in range(len(instance.sizes)) if i not in leading)]
        sizes = instance.sizes[self._order].tolist()
        head = max(len(leading), _halfway(sizes))
        middle = head + _halfway(sizes[head:])
        if math.prod(sizes[head:middle]) > math.prod(sizes[middle:]) ** 2:
            middle -= 1  # a short tail would waste the tabulation
        self._parts = self._order[:head], self._order[head:middle], self._order[middle:]
        self.row_count, self.row_length = math.prod(sizes[:head]), math.prod(sizes[head:])
        need = 24 * self.row_count * (instance.points.shape[1] + 2) + 32 * self.row_length
        require_memory("the sweep over all tuples", need, USE_AUTO)
        self._workers = None if executor is None else Workers([Sweep(instance, leading, 1)], executor)

    def set_duals(self, duals: Floats, phase: int) -> None:
        """Fill in the table's terms."""
        self._request = PricingRequest(duals=duals, phase=phase)
        both = np.column_stack(self._instance.terms(self._request))
        offsets, sums = self._instance.offsets, []
        for part in self._parts:
            total = tuple_sums([both[offsets[i] : offsets[i + 1]] for i in part], both.shape[1:])
            means = np.ascontiguousarray(total[:, 1:])
            sums.append((means, total[:, 0] - np.einsum("ad,ad->a", means, means)))
        (self._heads, self._head_costs), (self._middles, middle_costs), (self._tails, tail_costs) = sums
        self._rest = (
            middle_costs[:, None] + tail_costs - 2 * np.einsum("bd,cd->bc", self._middles, self._tails)
        )

    def minima(self, deadline: Deadline, *, gently: bool = False) -> Iterator[Floats]:
        """Yield the rows' least reduced costs, in order and in batches, until the deadline.

        `gently` begins with small batches, for a caller that may stop early.
        """
        if self._workers is not None and not gently:
            yield from self._minima_on_workers(self._workers, deadline)
            return
        step = self._rows_per_task()
        first, size = 0, 128 if gently else step * self._threads
        with ThreadPoolExecutor(self._threads) as pool:  # it starts threads only when given work
            while first < self.row_count and not deadline.expired:
                end = min(self.row_count, first + size)
                shards = [slice(start, min(end, start + step)) for start in range(first, end, step)]
                yield np.concatenate(list((pool.map if len(shards) > 1 else map)(self._shard, shards)))
                first, size = end, min(2 * size, step * self._threads)

    def _minima_on_workers(self, workers: Workers, deadline: Deadline) -> Iterator[Floats]:
        count = min(_MOST_REMOTE_SHARDS, 2 + self.row_count * self.row_length // (16 * _TUPLES_PER_TASK))
        cuts = np.unique(np.linspace(0, self.row_count, count + 1).astype(np.int64)).tolist()
        calls = [
            (0, (self._request.duals, self._request.phase, *rows, deadline))
            for rows in itertools.pairwise(cuts)
        ]
        for least, (first, end) in zip(
            workers.call("minima_of", calls, deadline), itertools.pairwise(cuts), strict=True
        ):
            if least is None:
                return
            yield least
            if len(least) < end - first:
                return

    def minima_of(self, duals: Floats, phase: int, first: int, end: int, deadline: Deadline) -> Floats:
        """A worker's task: give the least reduced costs of a range of rows, as far as time allows."""
        self.set_duals(duals, phase)
        step = self._rows_per_task()
        starts = itertools.takewhile(lambda _: not deadline.expired, range(first, end, step))
        return np.concatenate(
            [np.zeros(0), *(self._shard(slice(start, min(end, start + step))) for start in starts)]
        )

    def _rows_per_task(self) -> int:
        return 128 * max(1, _TUPLES_PER_TASK // (128 * self.row_length))

    def _shard(self, rows: slice) -> Floats:
        from problems.barycenter.oracles.sweep_kernel import least_by_head

        least = np.empty(rows.stop - rows.start)
        least_by_head(self._heads[rows], self._middles, self._tails, self._rest, least)
        return least + self._head_costs[rows]

    def rows(self, which: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Yield blocks of the rows asked for: their numbers, and their (rows, row_length) reduced costs."""
        step = max(1, 2**19 // self.row_length)
        for first in range(0, len(which), step):
            block = which[first : first + step]
            heads = -2 * self._heads[block]
            by_middle = np.einsum("ad,bd->ab", heads, self._middles) + self._head_costs[block, None]
            table = self._rest + by_middle[:, :, None]
            table += np.einsum("ad,cd->ac", heads, self._tails)[:, None]
            yield block, table.reshape(len(block), -1)

    def tuples(self, rows: Ints, places: Ints) -> Ints:
        """Convert cells of the table to (k, n) tuples."""
        in_table_order = tuples_at(rows * self.row_length + places, self._instance.sizes[self._order])
        return in_table_order[:, np.argsort(self._order)]


def _halfway(sizes: list[int]) -> int:
    """Find the cut that makes the larger of the two products smallest."""
    return min(range(len(sizes), -1, -1), key=lambda cut: max(math.prod(sizes[:cut]), math.prod(sizes[cut:])))
