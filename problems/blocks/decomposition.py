"""The Dantzig-Wolfe master of a partitioned model."""

import functools
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from colgen import (
    Columns,
    DualStart,
    InputError,
    PricingOracle,
    PricingRequest,
    Problem,
    Rows,
    Solution,
    Variables,
)
from colgen.kit import Floats
from problems.blocks.compact import Compact, Relaxed
from problems.blocks.identical import kinds_of
from problems.blocks.inputs.extraction import LinearModel
from problems.blocks.inputs.partition import LINKING, Partition
from problems.blocks.layout import Layout
from problems.blocks.pricing.knapsack_oracle import KnapsackOracle
from problems.blocks.pricing.knapsacks import Form, knapsack_form
from problems.blocks.pricing.rounds import BlockPricing
from problems.blocks.pricing.subproblem import Subproblem
from problems.blocks.scaling import Units, units_of

_RADIUS = 0.02  # of the box around the compact LP's duals, as a share of their size

OracleMaker = Callable[[Subproblem], PricingOracle]
Oracles = OracleMaker | Mapping[Hashable, OracleMaker] | None

# Checkpoints hash these names too.
_IDENTITY = ("matrix", "row_lower", "row_upper", "costs", "constant", "maximise", "lower", "upper", "integer")


class Decomposition(Problem):
    """The rows are the linking ones, then one convexity row per kind of block. The answer is the model's vector x.

    Attributes
    ----------
    relaxed : Relaxed or None
        The compact LP, if it has been solved.
    first : Solution or None
        An integer solution to begin with.
    """

    def __init__(
        self, linear: LinearModel, parts: Partition, oracles: Oracles, executor: Any, *, merge: bool
    ) -> None:
        self._given, linear = linear, linear.with_infinities()  # checkpoints hash the numbers as given
        self.linear, self.parts, self._units = linear, parts, units_of(linear)
        self.compact = Compact(linear, self._units)
        self.relaxed: Relaxed | None = None
        self.first: Solution | None = None
        self.only_rounding_can_fail = oracles is None and bool((self._units.rows != 1).any())
        sizes = np.abs(linear.costs * self._units.variables)
        self.absolute_gap = Problem.absolute_gap * sizes[sizes > 0].min(initial=1.0)
        self.maximise, self.constant = linear.maximise, linear.constant
        self.integer_objective = bool(
            linear.integer[linear.costs != 0].all()
            and not np.any(np.append(linear.costs, linear.constant) % 1)
        )
        makers = _makers(parts.names, oracles)
        mergeable = np.array([merge and maker in (None, KnapsackOracle) for maker in makers], dtype=bool)
        layout = self.layout = Layout(linear, parts, kinds_of(linear, parts, mergeable))
        self.min_total = self.max_total = counts = layout.counts.astype(np.float64)
        self._linking, self._free = (
            linear.matrix[layout.links].tocsc(),
            np.flatnonzero(parts.of_variable == LINKING),
        )
        makers, subproblem = [makers[block] for block in layout.blocks], functools.cache(self._subproblem)
        own = {kind: maker(subproblem(kind)) for kind, maker in enumerate(makers) if maker}
        own = {
            kind: oracle for kind, oracle in own.items() if type(oracle) is not KnapsackOracle
        }  # it is built in
        forms = {kind: form for kind in range(len(makers)) if kind not in own and (form := self._form(kind))}
        self.pricing = BlockPricing(layout, forms, subproblem, own, executor)
        units = np.append(self._units.rows[layout.links], np.ones(len(counts)))
        self._rows = Rows(
            lower=np.append(self._given.row_lower[layout.links], counts),
            upper=np.append(self._given.row_upper[layout.links], counts),
            units=units if (self._units.rows != 1).any() else None,
        )

    def _own_part(self, kind: int) -> tuple[Any, Any, dict[str, Any]]:
        linear, members = self.linear, self.layout.kinds[kind][0]
        rows = np.flatnonzero(self.parts.of_row == self.layout.blocks[kind])
        sides = {
            name: getattr(linear, name)[rows if "row" in name else members]
            for name in ("row_lower", "row_upper", "lower", "upper")
        }
        return rows, members, {"matrix": linear.matrix[rows][:, members], **sides}

    def _form(self, kind: int) -> Form | None:
        return (
            knapsack_form(**self._own_part(kind)[2])
            if self.linear.integer[self.layout.kinds[kind][0]].all()
            else None
        )

    def _subproblem(self, kind: int) -> Subproblem:
        linear, layout, (rows, members, numbers) = self.linear, self.layout, self._own_part(kind)
        return Subproblem(
            name=self.parts.names[layout.blocks[kind]],
            variables=[linear.variables[j].name for j in members],
            integer=linear.integer[members],
            **numbers,
            _number=kind,
            _costs=linear.costs[members],
            _linking=Columns.from_matrix(0.0, self._linking[:, members]),
            _own=Columns.from_matrix(0.0, numbers["matrix"]),
            _convexity_row=len(layout.links) + kind,
            _key_length=layout.key_length,
            _units=Units(self._units.rows[rows], self._units.variables[members]),
        )

    def rows(self) -> Rows:
        return self._rows

    def oracles(self) -> list[PricingOracle]:
        return [self.pricing]

    def variables(self) -> Variables:
        return self.compact.variables(self._linking, self.linear.costs, self._free)

    def identity(self) -> Any:
        return {name: getattr(self._given, name) for name in _IDENTITY}, self.parts.of_row

    def start(self) -> Columns | None:
        return None if self.first is None else self.first.columns

    def dual_start(self) -> DualStart | None:
        """Take the compact LP's duals and bound. Where pricing is quick, hold the master's duals near them."""
        layout, lp = self.layout, self.relaxed
        if lp is None:
            return None
        duals, radius = np.append(lp.duals[layout.links], np.zeros(len(layout.kinds))), None
        if (
            len(self.pricing.knapsacks.kinds) == len(layout.kinds)
            and duals.any()
            and self._rows.units is None
        ):
            least = self.pricing.price(PricingRequest(duals=duals, maximise=self.maximise)).bound
            if least is not None:
                duals[len(layout.links) :], radius = (
                    least,
                    _RADIUS * float(np.abs(duals[: len(layout.links)]).mean()),
                )
        return DualStart(duals=duals, bound=lp.bound if np.isfinite(lp.bound) else None, radius=radius)

    def adapt(self, columns: Columns, rows: Rows) -> Columns:
        """Drop the columns that no longer fit."""
        over = self.layout.only_filled[columns.rows] & (
            columns.coefficients > rows.upper[columns.rows] + 1e-6
        )
        return columns.take(np.diff(np.append(0, over.cumsum())[columns.starts]) == 0)

    def answer(self, solution: Solution) -> Floats:
        x = self.layout.shared_out(solution)
        x[self._free] = solution.variables * self._units.variables[self._free]
        return x

    def solution_of(self, x: Floats) -> Solution:
        """Undo `answer`."""
        columns = self.layout.columns_of(x)
        return Solution(
            columns=columns, values=np.ones(len(columns)), variables=(x / self._units.variables)[self._free]
        )


def _makers(names: list[Hashable], given: Oracles) -> list[OracleMaker | None]:
    makers = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    for name in (name for name in makers if name not in names):
        raise InputError(
            f"oracles names the block {name!r}, but the blocks are {', '.join(map(repr, names[:10]))}"
        )
    if not all(maker is None or callable(maker) for maker in makers.values()):
        raise InputError(
            "oracles takes a class, or a function, that makes a PricingOracle from a blocks.Subproblem"
        )
    return [makers.get(name) for name in names]
