"""The bounded knapsack problem."""

from collections.abc import Sequence

import numpy as np

from colgen.kit import Floats, Ints

MOST_STEPS = 20_000_000
"""What one call may store, at 8 bytes each. It also keeps a call to a fraction of a second."""


class Knapsack:
    """Packs up to ``most[i]`` copies of each width, which are whole numbers.

    Parameters
    ----------
    widths, most : (n,) ndarray of int
    capacity : int
    limit : int, optional
        Keep at most this many packings. A low limit gives a quick heuristic with a weaker bound.
    singly : bool
        Take copies one by one, and not in powers of two. Bonuses need that.
    max_pieces : int, optional
        The most copies in all. Each then counts as ``capacity + 1`` wider in a bonus's position.
    """

    def __init__(
        self,
        widths: Ints,
        most: Ints,
        capacity: int,
        *,
        limit: int | None = None,
        singly: bool = False,
        max_pieces: int | None = None,
    ) -> None:
        from strategies.pricing.knapsack_kernel import Front

        self.widths, self.most, self.capacity = widths, most, capacity
        self._period = 0 if max_pieces is None else capacity + 1
        if max_pieces is not None:
            most = np.minimum(np.minimum(most, max_pieces), capacity // np.maximum(widths, 1))
            widths, capacity = widths + self._period, capacity + max_pieces * self._period
        self._room = capacity
        self._items, self._copies = _stages(np.asarray(most, dtype=np.int64), singly)
        stages = len(self._items)
        self._stage_widths = widths[self._items] * self._copies
        self._limit = max(2, min(limit or MOST_STEPS, capacity + 1, MOST_STEPS // max(1, stages), 2**20))
        room = (2, 2 * self._limit)
        self._front = Front(
            np.empty(room, dtype=np.int64),
            np.empty(room),
            np.empty(room, dtype=np.int64),
            np.empty((self._limit * stages, 2), dtype=np.int32),
        )

    def solve(
        self, profits: Floats, wanted: int | None = 1, bonuses: Sequence[tuple[int, int, float]] = ()
    ) -> tuple[Ints, float]:
        """Return (k, n) packings, best first, and a bound on the profit of any packing.

        After the best packing come good ones through each item. A bonus (item, position, amount) is earned
        by a packing that, laid out in the order of the items, has a copy of the item starting at that position.
        """
        from strategies.pricing.knapsack_kernel import pack, unpack

        front, stage_profits = self._front, profits[self._items] * self._copies
        spots, amounts = _NO_SPOTS, _NO_AMOUNTS
        if bonuses:
            listed = sorted(
                (s, at, amount) for i, at, amount in bonuses for s in np.flatnonzero(self._items == i)
            )
            spots = np.array([entry[:2] for entry in listed], dtype=np.int64).reshape(-1, 2)
            amounts = np.array([entry[2] for entry in listed], dtype=np.float64)
        # Without bonuses, an item that earns nothing is never worth taking.
        live = slice(None) if bonuses else (stage_profits > 0).nonzero()[0]
        count, loss = pack(
            front,
            self._stage_widths[live],
            stage_profits[live],
            self._room,
            self._period,
            self._limit,
            spots,
            amounts,
        )
        values = front.values[0, :count]
        best = values.argmax(0, keepdims=True)
        packings, extra = best, _NO_SPOTS[:, 0]
        if wanted != 1 and self._period:
            packings = (-values).argsort(kind="stable")[: len(profits)]
        elif wanted != 1:  # each item, with the best packing of the room that it leaves
            extra = ((profits > 0) & (self.most > 0)).nonzero()[0]
            beside = front.widths[0, :count].searchsorted(self.capacity - self.widths[extra], "right") - 1
            order = (-values[beside] - profits[extra]).argsort(kind="stable")
            packings, extra = np.append(best, beside[order]), extra[order]
        patterns = np.zeros((len(packings), len(profits)), dtype=np.int64)
        unpack(front, packings, self._items[live], self._copies[live], patterns)
        if len(extra):
            others = np.arange(1, len(patterns))
            patterns[others, extra] = np.minimum(patterns[others, extra] + 1, self.most[extra])
        return patterns, float(values[best[0]]) + loss


_NO_SPOTS, _NO_AMOUNTS = np.zeros((0, 2), dtype=np.int64), np.zeros(0)


def _stages(most: Ints, singly: bool) -> tuple[Ints, Ints]:
    """Split each item's count into parts whose subsets give every number up to it."""
    counts = most if singly else np.frexp(most)[1]
    items = np.arange(len(most)).repeat(counts)
    if singly:
        return items, np.ones(len(items), dtype=np.int64)
    powers = 2 ** (np.arange(len(items)) - (counts.cumsum() - counts)[items])
    return items, np.minimum(powers, most[items] - powers + 1)
