"""The nodes that wait, and their order."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from colgen import InputError
from colgen.kit import unknown_name
from strategies.integer.choosing import Side
from strategies.integer.relaxation import WarmStart
from strategies.integer.restriction import Restriction
from strategies.rules.branching import Node

NodeOrder = str | Callable[[Node], Any]

_ORDERS = ("auto", "best-bound", "depth-first", "breadth-first")


@dataclass(eq=False)
class Open:
    """A node with its bound. Its origin is the side of a branch that it is, and its parent's objective."""

    node: Restriction
    bound: float
    start: WarmStart | None = None
    origin: tuple[Side, float] | None = None
    counts: bool = (
        True  # not so if strong branching ruled out all its siblings, as it is then still its parent
    )


def require_order(order: NodeOrder) -> None:
    """Refuse an unknown order."""
    if isinstance(order, str) and order not in _ORDERS:
        raise unknown_name("node order", order, _ORDERS)
    if not (isinstance(order, str) or callable(order)):
        raise InputError(f"node_order must be a name, or a function of a strategies.Node, not {order!r}")


class OpenNodes:
    """A node stays in here until it is closed, so the search can be saved at any moment.

    Among equals, the newest goes first.
    """

    def __init__(self, key: Callable[[Open], Any]) -> None:
        self._key, self._numbers = key, itertools.count(0, -1)
        self._waiting: dict[Open, None] = {}
        self._by_key: list[tuple[Any, int, Open]] = []
        self._by_bound: list[tuple[float, int, Open]] = []

    def __len__(self) -> int:
        return len(self._waiting)

    def __iter__(self) -> Iterator[Open]:
        return iter(self._waiting)

    @property
    def bound(self) -> float:
        """The least of their bounds."""
        return math.inf if (first := self._top(self._by_bound)) is None else first.bound

    def first(self) -> Open | None:
        """Give the one whose turn it is."""
        return self._top(self._by_key)

    def add(self, one: Open) -> None:
        """Let a node wait."""
        self._waiting[one], number = None, next(self._numbers)
        heapq.heappush(self._by_bound, (one.bound, number, one))
        heapq.heappush(self._by_key, (self._key(one), number, one))

    def close(self, one: Open) -> None:
        """Take a node out. The heaps notice later."""
        del self._waiting[one]
        one.start = None

    def _top(self, heap: list[tuple[Any, int, Open]]) -> Open | None:
        while heap and heap[0][2] not in self._waiting:
            heapq.heappop(heap)
        return heap[0][2] if heap else None
