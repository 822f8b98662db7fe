"""The LP of one node after another, in one master."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from colgen import Columns, Decision, DualStart, Iteration, Limits, MasterProblem, Solution, Status
from colgen.engine.duplicates import Hashes, column_hashes, first_sightings
from colgen.engine.loop import Loop
from colgen.engine.warm_master import WarmMaster
from colgen.kit import Flags, Floats, Ints, Run, relative_gap
from strategies.integer.node_border import NodeBorder
from strategies.integer.restriction import Restriction
from strategies.integer.state import SearchState
from strategies.rules.decisions import allowed, coefficients, forbids, has_row

_COLUMNS_PER_ROW, _FEWEST_COLUMNS = 8, 800
_PLAIN_ROUNDS = 6  # most nodes need no more, and smoothing would only add to them
_DECISIONS_REMEMBERED = 2000
_NONE = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, kw_only=True, eq=False)
class Solved:
    """A node's LP, in minimising form and in the problem's own rows. The solution is of what the fixings leave."""

    node: Restriction
    status: Status
    message: str
    objective: float
    bound: float
    solution: Solution | None
    duals: Floats | None
    decision_duals: Floats
    dual_bound: float
    history: tuple[Iteration, ...]


class WarmStart(NamedTuple):
    """What a node leaves its children: its basis, or failing that its columns in use, and its duals."""

    columns: Columns
    hashes: Hashes
    basic: Flags | None  # the problem's own rows, and then its ordinary variables
    tight: frozenset[int]  # ids of the decisions whose rows aren't basic
    duals: Floats | None
    decision_duals: dict[int, float]  # by id, unless zero
    bound: float

    @classmethod
    def of(cls, root: Solved) -> "WarmStart":
        """Give only the duals of an LP that another master has solved."""
        return cls(
            Columns.empty(), _NONE.astype(np.uint64), None, frozenset(), root.duals, {}, root.dual_bound
        )


class Relaxation:
    """Moves a master from node to node, and runs the loop there."""

    def __init__(self, state: SearchState, columns: Columns, master: MasterProblem | None = None) -> None:
        self._state = state
        self._border = self._border_of(Restriction(), [])
        self._master = WarmMaster(self._border, master or state.strategy.master, columns)
        self._most_columns = int(max(_FEWEST_COLUMNS, _COLUMNS_PER_ROW * len(state.rows)))
        self._master.kept = 3 * self._most_columns // 2
        self._in_place: WarmStart | None = None  # the start whose basis the master has
        self._own: tuple[tuple[int, int], Columns, Hashes | None] = ((-1, -1), columns, None)
        self._verdicts: dict[
            int, tuple[Decision, int, Ints]
        ] = {}  # the first serial not seen, and those forbidden

    @property
    def columns(self) -> Columns:
        """Those that the last node allows."""
        return self.every_column.take(~self._master.barred)

    def solve(
        self,
        node: Restriction,
        start: WarmStart | None,
        *,
        floor: float = -math.inf,
        known: Columns | None = None,
        gap: float = 1e-9,
        passes: int | None = None,
        settles: bool = True,
    ) -> Solved:
        """Solve a node's LP to within `gap`, or until its bound shows it to be hopeless.

        `floor` is a bound that holds already. If it `settles`, pricing also ends once the rounded bound can rise no
        further. `known` are columns to bring back, which a dive lets the problem adapt.
        """
        state, master, border = self._state, self._master, self._move(node, start, known)
        close, issued = state.problem.absolute_gap, master.issued

        def enough(objective: float, bound: float) -> bool:
            bound = max(bound, floor)
            if settles and state.rounded(bound) >= state.rounded(objective):
                return True
            return relative_gap(objective, bound, close) <= gap or state.hopeless(bound)

        if start is not None and start.duals is not None:
            guide = np.append(start.duals, [start.decision_duals.get(id(one), 0.0) for one in border.extra])
            proves = known is None and np.count_nonzero(guide[len(start.duals) :]) == len(
                start.decision_duals
            )
            proven = start.bound if proves and start.bound > -math.inf else None
            border.problem.guide = border.outward(DualStart(duals=guide, bound=proven))
        run = Run(Limits(gap=gap, iteration_limit=passes))
        run.deadline = state.run.deadline
        loop = Loop(border, state.strategy, run, None, master)
        loop.pricer.enough, loop.pricer.plain_rounds = enough, _PLAIN_ROUNDS
        status, message = loop.iterate(proving=not len(node.fixed))
        objective, (bound, duals) = master.best[0], loop.pricer.proof
        # An oracle's columns are checked against the decisions once per node, until one has been found at fault.
        solution = None if state.hopeless(bound) else master.solution()
        if solution is not None and master.issued > issued and (self._forbidden() & ~master.barred).any():
            state.watch.disobeyed = True
            return self.solve(node, None, floor=floor, known=known, gap=gap, passes=passes, settles=settles)
        if solution is not None and border.extra:
            solution = dataclasses.replace(solution, columns=border.strip(solution.columns))
        duals = master.duals if duals is None else duals
        own, by_decision = (None, np.zeros(len(border.decisions))) if duals is None else border.split(duals)
        return Solved(
            node=node,
            status=status,
            message=border.fault if border.fault and status in (Status.STALLED, Status.UNPROVEN) else message,
            objective=objective,
            bound=math.inf if status is Status.INFEASIBLE else max(floor, min(bound, objective)),
            solution=solution,
            duals=own,
            decision_duals=by_decision,
            dual_bound=min(bound, objective),
            history=tuple(run.history),
        )

    def estimate(self, node: Restriction, start: WarmStart) -> float:
        """Give a node's objective without pricing, which is too high, or even infinite."""
        self._move(node, start, None)
        return self._master.estimate(self._state.run.deadline)

    def warm_start(self, solved: Solved) -> WarmStart:
        """Take down the basis of the node that was solved last."""
        master, extra, count = self._master, self._border.extra, len(self._state.rows)
        basic, chosen = master.basis() or (None, master.pool.values > 0)
        by_decision = dict(zip(map(id, solved.node.decisions), solved.decision_duals.tolist(), strict=True))
        loose = [not by_decision[id(one)] for one in extra] if basic is None else basic[count:]
        self._in_place = WarmStart(
            columns := self.every_column.take(chosen),
            column_hashes(columns),
            None if basic is None else np.append(basic[:count], basic[count + len(extra) :]),
            frozenset(id(one) for one, slack in zip(extra, loose, strict=False) if not slack),
            solved.duals,
            {key: dual for key, dual in by_decision.items() if dual},
            solved.dual_bound,
        )
        return self._in_place

    def _move(self, node: Restriction, start: WarmStart | None, known: Columns | None) -> NodeBorder:
        master, elsewhere = self._master, start is not None and start is not self._in_place
        self._in_place = None
        master.rewind()
        if len(master) > self._most_columns:
            spared = (
                np.zeros(len(master), dtype=bool) if start is None else _among(self._hashes(), start.hashes)
            )
            master.thin(int(0.7 * self._most_columns), spared)
        self._change_rows(node)
        if elsewhere and start is not None:
            self._bring(start.columns, start.hashes)
        barred = self._adapted(known) if known is not None else False
        master.bar(self._forbidden() | barred)
        if elsewhere and start is not None and start.basic is not None:
            count, order = len(self._state.rows), master.barred.argsort(kind="stable")
            chosen, twins = (
                np.zeros(len(master), dtype=bool),
                order[_among(self._hashes(), start.hashes)[order]],
            )
            chosen[
                twins if len(twins) == len(start.hashes) else twins[first_sightings(self._hashes()[twins])]
            ] = True
            loose = np.array([id(one) not in start.tight for one in self._border.extra], dtype=bool)
            master.lp.restore_basis(np.concatenate([start.basic[:count], loose, start.basic[count:], chosen]))
        return self._border

    def _border_of(self, node: Restriction, extra: list[Decision]) -> NodeBorder:
        return NodeBorder(self._state.border, self._state.oracles, node, extra, self._state.watch)

    def _change_rows(self, node: Restriction) -> None:
        wanted = {id(one): one for one in node.decisions if has_row(one)}
        old, staying = self._border.extra, np.ones(len(self._border.rows), dtype=bool)
        staying[len(staying) - len(old) :] = marks = [wanted.pop(id(one), None) is not None for one in old]
        new = list(wanted.values())
        entries = coefficients(new, self.every_column) if new else np.zeros((0, 0))
        self._border = self._border_of(
            node, [one for one, stays in zip(old, marks, strict=True) if stays] + new
        )
        self._master.move(self._border, staying, entries)

    def _bring(self, columns: Columns, hashes: Hashes) -> None:
        if len(missing := np.flatnonzero(~_among(hashes, self._hashes()))):
            self._master.add(self._border.extend(columns.take(missing[first_sightings(hashes[missing])])))

    def _adapted(self, known: Columns) -> Flags | bool:
        """Bring in what the problem makes of some columns, and mark all others."""
        problem = self._state.problem
        adapted = problem.adapt(known, self._border.residual)
        self._bring(adapted, hashes := column_hashes(adapted))
        return ~_among(self._hashes(), hashes)

    def _forbidden(self) -> Flags:
        """Ask each decision only about the columns that it hasn't seen."""
        serials, issued, verdicts = self._master.serials, self._master.issued, self._verdicts
        current = {
            id(one): verdicts.pop(id(one), (one, 0, _NONE)) for one in self._border.decisions if forbids(one)
        }
        for first in {seen for _, seen, _ in current.values()} - {issued}:
            keys, place = (
                [key for key, (_, seen, _) in current.items() if seen == first],
                serials.searchsorted(first),
            )
            table = allowed([current[key][0] for key in keys], _from(self.every_column, int(place)))
            for key, marks, clean in zip(keys, table, np.logical_and.reduce(table, axis=1), strict=True):
                decision, _, barred = current[key]
                if not clean:
                    barred = np.concatenate([barred, serials[place:][~marks]])
                    barred = barred[_among(barred, serials)] if len(barred) > len(serials) else barred
                current[key] = (decision, issued, barred)
        verdicts |= current
        while len(verdicts) > _DECISIONS_REMEMBERED:
            del verdicts[next(iter(verdicts))]
        return _among(serials, np.concatenate([_NONE, *(barred for _, _, barred in current.values())]))

    @property
    def every_column(self) -> Columns:
        """All that the master holds."""
        if self._own[0] != (stamp := (self._master.issued, len(self._master))):
            self._own = (stamp, self._border.strip(self._master.columns), None)
        return self._own[1]

    def _hashes(self) -> Hashes:
        columns = self.every_column
        stamp, _, hashes = self._own
        self._own = (stamp, columns, hashes := column_hashes(columns) if hashes is None else hashes)
        return hashes


def _from(columns: Columns, place: int) -> Columns:
    """Give the columns from a position on, without copying."""
    first = columns.starts[place]
    entries = columns.rows[first:], columns.coefficients[first:]
    return Columns(columns.costs[place:], columns.starts[place:] - first, *entries, columns.keys[place:])


def _among(some: Ints, others: Ints) -> Flags:
    """As `numpy.isin`, in a third of the time at these sizes."""
    if not len(others):
        return np.zeros(len(some), dtype=bool)
    ordered = np.sort(others)
    return ordered.take(ordered.searchsorted(some), mode="clip") == some
