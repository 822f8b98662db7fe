"""A directed graph with costs, rows and resources, from arrays or from networkx."""

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from colgen import Columns, InputError
from colgen.kit import Flags, Floats, Ints

RowLists = Sequence[Iterable[int]] | None


class Network:
    """The paths from a source to a sink that visit no vertex twice, and keep every resource within its windows.

    A resource starts at the source's `lower`. An arc adds its `use`, which may be negative. At a vertex, a level below
    `lower` rises to it, as in waiting, and one above `upper` is not allowed.

    Parameters
    ----------
    tails, heads, costs : (arcs,) array_like
        Vertices count from 0. No two arcs may have the same ends.
    source, sink : int
    use : (arcs, resources) array_like, optional
    lower, upper : array_like, optional
        Of shape (vertices, resources), or (resources,) for all vertices alike.
    vertex_rows, arc_rows : sequence of lists of int, optional
        The master's rows in which each vertex or arc puts a 1.
    labels : sequence, optional
        What to call the vertices. A column's key is the tuple of its path's labels.
    """

    def __init__(
        self,
        tails: ArrayLike,
        heads: ArrayLike,
        costs: ArrayLike,
        *,
        source: int,
        sink: int,
        use: ArrayLike | None = None,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        vertex_rows: RowLists = None,
        arc_rows: RowLists = None,
        labels: Sequence[Hashable] | None = None,
    ) -> None:
        ends = _shaped([tails, heads], (2, -1), "tails and heads")
        if (ends % 1).any() or min(ends.min(initial=0), source, sink) < 0 or source == sink:
            raise InputError(
                "vertices must be whole numbers from 0, and the source must differ from the sink"
            )
        (tail, head), arcs = ends.astype(np.int64), ends.shape[1]
        sized = [len(one) for one in (labels, vertex_rows) if one is not None]
        sized += [np.shape(side)[0] for side in (lower, upper) if np.ndim(side) == 2]
        count = max(int(ends.max(initial=0)) + 1, source + 1, sink + 1, *sized)
        uses = (
            np.zeros((arcs, 0))
            if use is None
            else _shaped(use, (arcs, -1 if arcs else np.shape(upper)[-1] if np.ndim(upper) else 0), "use")
        )
        self._lower, self._upper = (
            _broadcast(side, (count, uses.shape[1]), name)
            for side, name in ((lower, "lower"), (upper, "upper"))
        )
        prices, self.labels = (
            _broadcast(costs, (arcs,), "costs"),
            list(range(count) if labels is None else labels),
        )
        if not all(np.isfinite(part).all() for part in (prices, uses, self._lower)):
            raise InputError("costs, use and lower must be finite; leave out an arc that can't be taken")
        if len(set(self.labels)) != count or len(np.unique(tail * count + head)) < arcs:
            raise InputError(f"there must be {count} different labels, and no two arcs with the same ends")
        self._upper += 1e-9 + 1e-14 * np.abs(self._upper)
        empty = np.logical_or.reduce(self._lower > self._upper, axis=1)
        fits = (self._lower[tail] + uses <= self._upper[head]).all(axis=1) & ~empty[tail] & ~empty[head]
        kept = np.flatnonzero(fits & (tail != head) & (tail != sink) & (head != source))
        self._tails, self._heads, self._use, self._source, self._sink = (
            tail[kept],
            head[kept],
            uses[kept],
            source,
            sink,
        )
        at_vertex, on_arc = (
            _row_lists(vertex_rows, count, "vertex_rows"),
            _row_lists(arc_rows, arcs, "arc_rows"),
        )
        triples = zip(kept.tolist(), self._tails.tolist(), self._heads.tolist(), strict=True)
        sets = [at_vertex[t] * (t == source) + on_arc[a] + at_vertex[h] for a, t, h in triples]
        classes: dict[tuple[int, ...], int] = {}
        self._classes = np.array([classes.setdefault(rows, len(classes)) for rows in sets], dtype=np.int64)
        self._class_entries = _in_order(list(classes))
        self._arcs = self._class_entries.take(self._classes).with_costs(prices[kept])
        self._is_acyclic = self._choose_main_resource()

    @classmethod
    def from_graph(
        cls, graph: Any, source: Hashable, sink: Hashable, *, resources: Mapping[str, float] | None = None
    ) -> Self:
        """Read a networkx DiGraph, in which every attribute is optional.

        An edge has its use of each resource under that one's name. A node has a pair (lower, upper) under that name;
        the default is from 0 to the limit that `resources` gives. Both may have a "cost", and a list of "rows".
        """
        if not hasattr(graph, "is_directed") or not graph.is_directed() or graph.is_multigraph():
            raise InputError("graph must be a networkx.DiGraph")
        numbers, limits = {node: number for number, node in enumerate(graph)}, dict(resources or {})
        for node in (node for node in (source, sink) if node not in numbers):
            raise InputError(f"the graph has no node {node!r}")
        edges, nodes = list(graph.edges(data=True)), [data for _, data in graph.nodes(data=True)]
        for name in (name for name in limits if edges and not any(name in data for *_, data in edges)):
            raise InputError(f"no edge has the attribute {name!r}, so nothing uses that resource")
        named = {name for *_, data in edges for name in data} - limits.keys()
        if "weight" in named and "cost" not in named:
            raise InputError('the edges have a "weight" but no "cost"; call it "cost", or make it a resource')
        entering = {node: data.get("cost", 0) for node, data in graph.nodes(data=True)}
        pairs = [[data.get(name, (0, limit)) for name, limit in limits.items()] for data in nodes]
        windows = _shaped(pairs, (len(nodes), len(limits), 2), "the nodes' windows, each a pair,")
        return cls(
            [numbers[edge[0]] for edge in edges],
            [numbers[edge[1]] for edge in edges],
            [
                data.get("cost", 0) + entering[head] + entering[tail] * (tail == source)
                for tail, head, data in edges
            ],
            source=numbers[source],
            sink=numbers[sink],
            use=[[data.get(name, 0) for name in limits] for *_, data in edges] if limits else None,
            lower=windows[..., 0],
            upper=np.minimum(windows[..., 1], list(limits.values())),
            vertex_rows=[data.get("rows", ()) for data in nodes],
            arc_rows=[data.get("rows", ()) for *_, data in edges],
            labels=list(graph),
        )

    def columns(self, paths: Iterable[Sequence[Hashable]]) -> Columns:
        """Build the columns of paths, each given by its labels. One that isn't among the network's is an error."""
        numbers = {
            (self.labels[t], self.labels[h]): a
            for a, (t, h) in enumerate(zip(self._tails.tolist(), self._heads.tolist(), strict=True))
        }
        found = []
        for path in map(tuple, paths):
            arcs = [numbers.get(pair, -1) for pair in itertools.pairwise(path)]
            ends = path[:1] + path[-1:] == (self.labels[self._source], self.labels[self._sink])
            if -1 in arcs or not ends or len(set(path)) < len(path) or self._broken(arcs).any():
                raise InputError(f"{path} is no feasible path of this network")
            found.append(arcs)
        return self._columns(found)

    def _columns(self, paths: list[list[int]]) -> Columns:
        """A column's entries are in the order of its path, which limited-memory cuts rely on."""
        if not paths:
            return Columns.empty()
        arcs, starts = np.concatenate(paths), np.cumsum([0, *map(len, paths)])
        taken, labels, first = self._arcs.take(arcs), self.labels, self.labels[self._source]
        visited = [labels[head] for head in self._heads[arcs].tolist()]
        keys = [(first, *visited[a:b]) for a, b in zip(starts.tolist(), starts[1:].tolist(), strict=False)]
        return Columns(
            np.add.reduceat(taken.costs, starts[:-1]),
            taken.starts[starts],
            taken.rows,
            taken.coefficients,
            keys,
        )

    def _broken(self, arcs: list[int]) -> Flags:
        """Mark the resources that a path runs out of."""
        sums, heads = self._use[arcs].cumsum(axis=0), self._heads[arcs]
        waits = np.maximum.accumulate(np.maximum(self._lower[heads] - sums, self._lower[self._source]))
        return np.logical_or.reduce(sums + waits > self._upper[heads])

    def _choose_main_resource(self) -> bool:
        """Put first a resource that rises along every cycle and has an end. Say whether there are no cycles."""
        count, use = len(self.labels), self._use
        depths = self._depths(np.ones(len(use), dtype=bool))
        for k in range(use.shape[1]) if depths is None else ():
            span = self._upper[:, k].max() - self._lower[:, k].min()
            if (
                span < np.inf
                and use[:, k].min() >= 0
                and self._depths(use[:, k] <= span / (50 * count)) is not None
            ):
                order = [k, *(other for other in range(use.shape[1]) if other != k)]
                self._use, self._lower, self._upper = (
                    part[:, order].copy() for part in (use, self._lower, self._upper)
                )
                return False
        # Steps will do. In an acyclic graph, a vertex's depth then puts its labels in order at once.
        lower, upper = (np.zeros(count), np.full(count, count - 1.0)) if depths is None else (depths, depths)
        self._use = np.column_stack([np.ones(len(use)), use])
        self._lower, self._upper = (
            np.column_stack([lower, self._lower]),
            np.column_stack([upper, self._upper]),
        )
        return depths is not None

    def _depths(self, among: Flags) -> Floats | None:
        """Give the most arcs on a path to each vertex, or None if some arcs form a cycle."""
        tails, heads, depths = self._tails[among], self._heads[among], np.zeros(len(self.labels))
        while len(tails):
            entered = np.bincount(heads, minlength=len(depths)) > 0
            if (left := entered[tails]).all():
                return None
            depths, tails, heads = depths + entered, tails[left], heads[left]
        return depths


def _shaped(given: Any, shape: tuple[Any, ...], name: str) -> Floats:
    try:
        array = np.array(given, dtype=np.float64)
        return array.reshape(shape if array.size else [max(size, 0) for size in shape])
    except (ValueError, TypeError):
        raise InputError(f"{name} must be numbers, in a shape that fits the arcs and vertices") from None


def _broadcast(given: Any, shape: tuple[int, ...], name: str) -> Floats:
    try:
        array = np.broadcast_to(np.array(given, dtype=np.float64), shape).copy()
    except (ValueError, TypeError):
        raise InputError(f"{name} must be numbers of shape {shape}") from None
    if np.isnan(array).any():
        raise InputError(f"{name} holds NaN")
    return array


def _row_lists(given: RowLists, count: int, name: str) -> list[tuple[int, ...]]:
    lists: list[Any] = (
        [()] * count if given is None else [tuple(rows) if np.iterable(rows) else (rows,) for rows in given]
    )
    if len(lists) != count or not all(
        isinstance(row, int | np.integer) and row >= 0 for rows in lists for row in rows
    ):
        raise InputError(f"{name} must be {count} lists of row numbers, from 0")
    return lists


def _in_order(sets: list[tuple[int, ...]]) -> Columns:
    rows: Ints = np.array([row for one in sets for row in one], dtype=np.int32)
    return Columns(0.0, np.cumsum([0, *map(len, sets)]), rows, np.ones(len(rows)))
