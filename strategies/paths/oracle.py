"""The path oracle: its stages, its memories, and how it reads a request."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from colgen import ContractError, Decision, InputError, PricingOracle, PricingRequest, PricingResult
from colgen.kit import Flags, Ints, require_number
from strategies.paths.arcs import ArcSum, ClosedArcs, counted_arcs
from strategies.paths.network import Network
from strategies.rules.decisions import forbids
from strategies.rules.subset_rows import SubsetRow, cut_tables

if TYPE_CHECKING:
    from strategies.paths.labelling import Labelling, Task

_NEIGHBOURS, _LOOSE_NEIGHBOURS = 8, 4
_ARCS_PER_VERTEX = 10  # in the first stage
_MOST_COLUMNS, _PATHS_SEEN = 150, 300
_CYCLES_AT_ONCE = 15
_WORTH_STAGES, _WORTH_BOUNDS = 2_000, 12_000  # labels in an exact search
_MOST_TO_CLOSE_ARCS = 400_000
_DECISIONS_REMEMBERED = 3000


class PathOracle(PricingOracle):
    """Prices the paths of a `Network` exactly, by compiled bidirectional labelling.

    It obeys `ArcSum` decisions and `SubsetRow` cuts. Quick stages come first, and give no bound. If time or memory runs
    out, it returns the paths found so far.

    Parameters
    ----------
    network : Network
    memory : float
        The most bytes that labels may take.

    Attributes
    ----------
    work : int
        About how many labels the last exact search kept.
    """

    def __init__(self, network: Network, *, memory: float = 2e9) -> None:
        if not isinstance(network, Network):
            raise InputError("PathOracle takes a strategies.Network; for a graph, use Network.from_graph")
        require_number("memory", memory, least=0)
        self.network, self.memory = network, memory

    def __getstate__(self) -> dict[str, Any]:
        return {"network": self.network, "memory": self.memory}

    @property
    def work(self) -> int:
        """How many labels the last exact search made."""
        return self._learnt.work

    @cached_property
    def _learnt(self) -> "_Learnt":
        return _Learnt(self.network)

    @cached_property
    def _labelling(self) -> "Labelling":
        from strategies.paths.labelling import Labelling

        return Labelling(self.network, int(self.memory))

    def price(self, request: PricingRequest) -> PricingResult:
        task, threshold, network = self._task(request), -request.tolerance / 2, self.network
        most, sign = min(request.wanted or _MOST_COLUMNS, _MOST_COLUMNS), -1 if request.maximise else 1
        for quick in self._quick_stages(task):
            if paths := self._labelling.search(quick, 4 * threshold, most).paths:
                return PricingResult(network._columns(paths))
        task, bound = self._bounded(task, threshold), None
        while True:  # each round allows fewer cycles, or enforces one more resource
            resources = self._learnt.resources
            exact = replace(
                task, resources=resources, compared=len(resources), memories=_packed(self._learnt.memories)
            )
            found = self._labelling.search(exact, threshold, _PATHS_SEEN)
            self._learnt.work, paths = sum(self._labelling.work), self._learnt.sift(found.paths, most)
            if found.complete:
                bound = sign * float(found.costs.min(initial=threshold))
            if (
                not found.complete
                or not found.paths
                or (paths and paths[0] is found.paths[0])
                or len(paths) > most // 5
            ):
                return PricingResult(network._columns(paths), bound=bound)

    def _needless_arcs(self, request: PricingRequest, margin: float) -> Decision:
        """Close the arcs that lie on no path with a reduced cost within `margin` of zero, or better."""
        network, task = self.network, self._task(request)
        most = min(_MOST_TO_CLOSE_ARCS, 50_000 + 10 * self.work)
        needed = self._labelling.needed_arcs(self._bounded(task, margin), margin, most)
        closed = np.flatnonzero((task.costs < np.inf) & (False if needed is None else ~needed))
        ends = (
            [network.labels[vertex] for vertex in part[closed].tolist()]
            for part in (network._tails, network._heads)
        )
        return ClosedArcs(network.labels[network._source], frozenset(zip(*ends, strict=True)), margin)

    def _task(self, request: PricingRequest) -> "Task":
        from strategies.paths.labelling import Task

        network, sign, cuts = self.network, -1 if request.maximise else 1, []
        if network._class_entries.rows.max(initial=-1) >= len(request.duals):
            raise ContractError(
                f"the network names row {network._class_entries.rows.max()}, but there are only {len(request.duals)}"
            )
        costs = sign * (
            request.cost_weight * network._arcs.costs
            - network._class_entries.dot(request.duals)[network._classes]
        )
        for decision, dual in zip(request.decisions, (sign * request.decision_duals).tolist(), strict=True):
            if type(decision) is SubsetRow:
                cuts += [(-dual, decision)] * (dual < 0)
            elif isinstance(decision, ClosedArcs) or (isinstance(decision, ArcSum) and decision.upper <= 0):
                costs[self._learnt.arcs_of(decision)] = np.inf
            elif isinstance(decision, ArcSum) and dual:
                costs[self._learnt.arcs_of(decision)] -= dual
            elif dual or forbids(decision):
                raise ContractError(
                    f"PathOracle can't obey a {type(decision).__name__}; use PathBranching, ArcSum and SubsetRowCuts"
                )
        cuts.sort(key=lambda cut: -cut[0])  # a failing dominance test then ends soonest
        charges, effects = (
            np.array([charge for charge, _ in cuts]),
            np.zeros((len(network._class_entries), 3, 0), dtype=np.uint64),
        )
        if cuts:
            within, states = cut_tables([cut for _, cut in cuts], network._class_entries)
            costs, effects = costs + np.einsum("ck,c->k", within, charges)[network._classes], _packed(states)
        resources, memories = self._learnt.resources, _packed(self._learnt.memories)
        return Task(
            costs=costs,
            memories=memories,
            effects=effects,
            charges=charges,
            resources=resources,
            compared=len(resources),
            rigour=2,
            deadline=request.deadline,
        )

    def _quick_stages(self, task: "Task") -> Iterator["Task"]:
        """These remember every vertex and enforce every resource, but let too many labels beat others."""
        network, count = self.network, len(self.network.labels)
        if (network._is_acyclic and self.work < _WORTH_BOUNDS) or 0 < self.work < _WORTH_STAGES + 32 * count:
            return
        rest = [r for r in range(network._use.shape[1]) if r not in task.resources]
        quick = replace(task, memories=task.memories | ~np.uint64(0), resources=task.resources + rest)
        if np.count_nonzero(task.costs < np.inf) > 2 * _ARCS_PER_VERTEX * count:
            order = np.lexsort((task.costs, network._tails))
            ranks = np.arange(len(order)) - network._tails[order].searchsorted(network._tails[order])
            poor, costs = order[ranks >= _ARCS_PER_VERTEX], task.costs.copy()
            costs[
                poor[(network._tails[poor] != network._source) & (network._heads[poor] != network._sink)]
            ] = np.inf
            yield replace(quick, costs=costs, compared=1, rigour=0)
        yield replace(quick, compared=1, rigour=0)
        if self.work > _WORTH_BOUNDS and (len(task.charges) or task.compared > 1):
            yield replace(quick, rigour=1, compared=task.compared)

    def _bounded(self, task: "Task", threshold: float) -> "Task":
        """Completion bounds come from a search with the main resource alone, short memories and no cuts."""
        if self.work < _WORTH_BOUNDS and threshold <= 0 and not self.network._is_acyclic:
            return task
        loose = {"memories": _packed(self._learnt.loose), "effects": task.effects[:, :, :0].copy()}
        return self._labelling.with_bounds(task, replace(task, resources=[0], compared=1, **loose), threshold)


class _Learnt:
    """What must be enforced so far. Every relaxation gives a bound, and only true paths become columns.

    Attributes
    ----------
    memories, loose : (vertices, vertices) ndarray of bool
        The vertices that each remembers a visit to: ng-sets. Those for completion bounds never grow.
    resources : list of int
    """

    def __init__(self, network: Network) -> None:
        count, self._network = len(network.labels), network
        self.work, self.resources = 0, list(range(network._use.shape[1] if network._is_acyclic else 1))
        self._numbers = {label: number for number, label in enumerate(network.labels)}
        self._arcs: dict[int, tuple[Decision, Ints]] = {}
        self.memories, self.loose = np.zeros((2, count, 0 if network._is_acyclic else count), dtype=bool)
        if not network._is_acyclic:
            costs = np.full((count, count), np.inf)
            costs[network._tails, network._heads] = network._arcs.costs
            costs = np.minimum(costs, costs.T)
            costs[:, [network._source, network._sink]] = np.inf
            ranks = costs.argsort(axis=1, kind="stable").argsort(axis=1)
            self.memories, self.loose = ranks < _NEIGHBOURS, ranks < _LOOSE_NEIGHBOURS

    def sift(self, paths: list[list[int]], most: int) -> list[list[int]]:
        """Give the true paths. Rule out the false ones that beat them."""
        network, true, lessons = self._network, list[list[int]](), _CYCLES_AT_ONCE
        relaxed = len(self.resources) < network._use.shape[1]
        for arcs in paths:
            visits = network._heads[arcs].tolist()
            if len(set(visits)) < len(visits):
                if not true and (lessons := lessons - 1) >= 0:
                    self._forbid_cycles(visits)
            elif relaxed and (broken := network._broken(arcs)).any():
                self.resources = (
                    self.resources if true else sorted({*self.resources, *np.flatnonzero(broken).tolist()})
                )
            else:
                true.append(arcs)
                if len(true) == most:
                    break
        return true

    def _forbid_cycles(self, visits: list[int]) -> None:
        last: dict[int, int] = {}
        for place, vertex in enumerate(visits):
            if vertex in last:
                self.memories[visits[last[vertex] : place], vertex] = True
            last[vertex] = place

    def arcs_of(self, decision: ArcSum | ClosedArcs) -> Ints:
        """List the arcs that a decision speaks of."""
        if id(decision) not in self._arcs:
            if len(self._arcs) > _DECISIONS_REMEMBERED:
                self._arcs.clear()
            self._arcs[id(decision)] = (decision, np.flatnonzero(self._marks(decision)))
        return self._arcs[id(decision)][1]

    def _marks(self, decision: ArcSum | ClosedArcs) -> Flags:
        network, numbers = self._network, self._numbers
        if isinstance(decision, ArcSum):
            return counted_arcs([decision], numbers, network._tails, network._heads)[0]
        own = decision.arcs if decision.source == network.labels[network._source] else ()
        codes = [numbers[tail] * len(numbers) + numbers[head] for tail, head in own]
        return np.isin(network._tails * len(numbers) + network._heads, codes)


def _packed(marks: Flags) -> Any:
    """Turn the last axis into words of 64 bits."""
    words = np.zeros((*marks.shape[:-1], -(-marks.shape[-1] // 64) * 8), dtype=np.uint8)
    words[..., : -(-marks.shape[-1] // 8)] = np.packbits(marks, axis=-1, bitorder="little")
    return words.view("<u8")
