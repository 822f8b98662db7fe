"""A problem under fixings and branching decisions, as a problem in its own right."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from colgen import (
    Columns,
    ContractError,
    Decision,
    DualStart,
    PricingOracle,
    PricingRequest,
    PricingResult,
    Problem,
    Rows,
    Solution,
    Variables,
)
from colgen.engine.border import Border
from colgen.engine.checks import check_pricing, name_of
from colgen.kit import Flags, Floats, distinct


@dataclass(frozen=True, kw_only=True, eq=False)
class Node:
    """Where the search stands: column values taken for good, decisions, and the ordinary variables' bounds."""

    variables: Variables
    fixed: Columns = field(default_factory=Columns.empty)
    counts: Floats = field(default_factory=lambda: np.zeros(0))
    decisions: tuple[Decision, ...] = ()
    duals: Floats | None = None  # the parent's, for the stabiliser

    def fixing(self, columns: Columns, counts: Floats) -> "Node":
        """Take so many of each column."""
        fixed = Columns.concatenate([self.fixed, columns])
        return dataclasses.replace(self, fixed=fixed, counts=np.append(self.counts, counts))

    def deciding(self, decision: Decision) -> "Node":
        """Add a decision."""
        return dataclasses.replace(self, decisions=(*self.decisions, decision))

    def bounding(self, variable: int, lower: float, upper: float) -> "Node | None":
        """Tighten an ordinary variable's range; None if that empties it."""
        old = self.variables
        low, high = old.lower.copy(), old.upper.copy()
        low[variable], high[variable] = max(lower, low[variable]), min(upper, high[variable])
        if low[variable] > high[variable]:
            return None
        return dataclasses.replace(
            self, variables=Variables(old.columns, lower=low, upper=high, integer=old.integer)
        )


class NodeProblem(Problem):
    """What is left of a problem at a node. Its answer is a solution of the whole problem."""

    def __init__(
        self, border: Border, oracles: Sequence[PricingOracle], node: Node, known: Columns, heedful: set[int]
    ) -> None:
        problem = self._problem = self.__wrapped__ = border.problem
        self._border, self._oracles, self._node, self._known = border, oracles, node, known
        self.maximise, self.absolute_gap = problem.maximise, problem.absolute_gap
        self.max_total, self.min_cost = problem.max_total, problem.min_cost
        self.min_total = 0.0 if len(node.fixed) else problem.min_total
        self.constant = problem.constant + float(node.fixed.costs @ node.counts)
        rows = border.rows
        taken = node.fixed.activity(node.counts, len(rows))
        self.residual = Rows(lower=rows.lower - taken, upper=rows.upper - taken, units=rows.units)
        self.heedful = heedful  # ids of the oracles seen to read the decisions' duals, at any node
        self.decisions, self.fault = node.decisions, ""  # what an oracle did wrong
        self.with_rows = [
            k for k, d in enumerate(node.decisions) if math.isfinite(d.lower) or math.isfinite(d.upper)
        ]

    def rows(self) -> Rows:
        decisions, node = [self.decisions[k] for k in self.with_rows], self._node
        taken = np.array(
            [d.coefficients(node.fixed) @ node.counts if len(node.fixed) else 0 for d in decisions]
        )
        return Rows(
            lower=np.append(self.residual.lower, np.array([d.lower for d in decisions]) - taken),
            upper=np.append(self.residual.upper, np.array([d.upper for d in decisions]) - taken),
            units=None
            if (units := self.residual.units) is None
            else np.append(units, np.ones(len(decisions))),
        )

    def oracles(self) -> list[PricingOracle]:
        return [_NodeOracle(self, oracle) for oracle in self._oracles]

    def variables(self) -> Variables:
        return self._node.variables

    def start(self) -> Columns:
        known = self._known
        if len(self._node.fixed):
            known = distinct(self._problem.adapt(known, self.residual))
        return self.extend(known.take(self.allowed(known)) if self.decisions else known)

    def dual_start(self) -> DualStart | None:
        duals = self._border.outward(self._node.duals)
        return None if duals is None else DualStart(duals=np.append(duals, np.zeros(len(self.with_rows))))

    def answer(self, solution: Solution) -> Solution:
        columns = Columns.concatenate([self._node.fixed, self.strip(solution.columns)])
        return dataclasses.replace(
            solution, columns=columns, values=np.append(self._node.counts, solution.values)
        )

    def allowed(self, columns: Columns) -> Flags:
        """Mark the columns that respect every decision."""
        marks = np.ones(len(columns), dtype=bool)
        for decision in self.decisions if len(columns) else ():
            marks &= decision.allows(columns)
        return marks

    def extend(self, columns: Columns) -> Columns:
        """Give columns their entries in the decisions' rows."""
        if not self.with_rows or not len(columns):
            return columns
        extra = np.array([self.decisions[k].coefficients(columns) for k in self.with_rows]).T
        owners, rows = extra.nonzero()
        places = columns.starts[1:][owners]
        return Columns(
            columns.costs,
            columns.starts + owners.searchsorted(np.arange(len(columns) + 1)),
            np.insert(columns.rows, places, rows + len(self.residual)),
            np.insert(columns.coefficients, places, extra[owners, rows]),
            columns.keys,
        )

    def strip(self, columns: Columns) -> Columns:
        """Undo `extend`."""
        if not self.with_rows:
            return columns
        own = columns.rows < len(self.residual)
        starts = np.append(0, own.cumsum())[columns.starts]
        return Columns(columns.costs, starts, columns.rows[own], columns.coefficients[own], columns.keys)


class _WatchedRequest(PricingRequest):
    """Notes whether the decisions' duals were read or copied, as a bound that ignores them looks like a true one."""

    read = False

    def __getattribute__(self, name: str) -> Any:
        if name in ("decision_duals", "__dict__", "__reduce_ex__"):
            object.__setattr__(self, "read", True)
        return object.__getattribute__(self, name)


class _NodeOracle(PricingOracle):
    """Shows an oracle the problem's own rows, and the decisions with their duals."""

    def __init__(self, node: NodeProblem, oracle: PricingOracle) -> None:
        self._node, self.__wrapped__ = node, oracle

    def price(self, request: PricingRequest) -> PricingResult:
        node, count = self._node, len(self._node.residual)
        decision_duals = np.zeros(len(node.decisions))
        decision_duals[node.with_rows] = request.duals[count:]
        changes: dict[str, Any] = {
            "duals": request.duals[:count],
            "master_duals": None if request.master_duals is None else request.master_duals[:count],
            "rows": node.residual,
            "pool": None if node.with_rows else request.pool,
            "decisions": node.decisions,
            "decision_duals": decision_duals,
        }
        name, watched = name_of(self), bool(node.with_rows) and id(self.__wrapped__) not in node.heedful
        inner = (_WatchedRequest if watched else PricingRequest)(**vars(request) | changes)
        priced = self.__wrapped__.price(inner)
        if getattr(inner, "read", False):
            node.heedful.add(id(self.__wrapped__))
        elif (
            watched
            and (abs(decision_duals) > request.tolerance).any()
            and getattr(priced, "bound", None) is not None
        ):
            raise ContractError(
                f"{name}.price gave a bound without reading request.decision_duals, but a branching row has a dual "
                "here. Subtract each decision's dual times its coefficients, as request.reduced_costs does"
            )
        if node.decisions:
            check_pricing(self, inner, priced)
        allowed, columns = node.allowed(priced.columns), priced.columns
        if not allowed.all():
            node.fault = (
                f"{name}.price returns columns that a decision forbids; it must obey request.decisions"
            )
            columns = columns.take(allowed)
        # A bound that ignores a prohibition still holds. If it is too weak, the node ends unproven.
        bound = priced.bound
        if bound is not None and request.master_duals is None:
            # The master may hold columns that the oracle would no longer make, and those can have zero.
            bound = (np.maximum if request.maximise else np.minimum)(bound, 0.0)
        return PricingResult(node.extend(columns), bound=bound, times=priced.times)
