"""A problem under a restriction: the loop sees more rows, and the oracles see decisions."""

import copy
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
)
from colgen.engine.border import Border
from colgen.engine.checks import check_figures, check_offer, name_of
from colgen.kit import Floats
from colgen.masters.row_edits import only_rows, with_rows
from strategies.integer.restriction import Restriction
from strategies.rules.decisions import allowed, coefficients, forbids


@dataclass
class Watch:
    """What a search has seen of its oracles: which, by id, read the decisions' duals; and whether one disobeyed."""

    heedful: set[int] = field(default_factory=set)
    disobeyed: bool = False


class NodeProblem(Problem):
    """The problem's facts, as the fixings leave them."""

    def __init__(
        self, problem: Problem, node: Restriction, rows: Rows, oracles: Sequence[PricingOracle]
    ) -> None:
        self.__wrapped__, self._rows, self._oracles = problem, rows, oracles
        self.maximise, self.absolute_gap = problem.maximise, problem.absolute_gap
        self.max_total, self.min_cost = problem.max_total, problem.min_cost
        self.min_total = 0.0 if len(node.fixed) else problem.min_total
        self.constant = problem.constant + float(node.fixed.costs @ node.counts)
        self.guide: DualStart | None = None

    def rows(self) -> Rows:
        return self._rows

    def oracles(self) -> Sequence[PricingOracle]:
        return self._oracles

    def dual_start(self) -> DualStart | None:
        return self.guide

    def answer(self, solution: Solution) -> None:
        return None


class NodeBorder(Border):
    """The loop's rows are the problem's own, and then one for each of `extra`, which are among the node's decisions.

    Attributes
    ----------
    residual : Rows
        What the fixings leave of the problem's own rows.
    fault : str
        What an oracle did wrong, if the node should end without a proof.
    """

    problem: NodeProblem

    def __init__(
        self,
        root: Border,
        oracles: Sequence[PricingOracle],
        node: Restriction,
        extra: list[Decision],
        watch: Watch,
    ) -> None:
        self.decisions, self.extra, self.fault = node.decisions, extra, ""
        self._watch = watch
        self._bans = [one for one in self.decisions if forbids(one)] if watch.disobeyed else []
        places = {id(one): place for place, one in enumerate(self.decisions)}
        self._places = np.array([places[id(one)] for one in extra], dtype=np.intp)
        self.variables, self._count = node.variables(root.variables), len(root.rows)
        self.residual = copy.copy(root.rows)  # an oracle may tell nodes apart by this object
        sides = np.array([(one.lower, one.upper) for one in extra], dtype=np.float64).reshape(-1, 2).T
        if len(node.fixed):
            taken = node.fixed.activity(node.counts, self._count)
            self.residual.lower, self.residual.upper = root.rows.lower - taken, root.rows.upper - taken
            sides = sides - coefficients(extra, node.fixed) @ node.counts
        self.rows = own = self.residual
        if extra:
            units = None if own.units is None else np.append(own.units, np.ones(len(extra)))
            self.rows = Rows(
                lower=np.append(own.lower, sides[0]), upper=np.append(own.upper, sides[1]), units=units
            )
        super().__init__(NodeProblem(root.problem, node, self.rows, oracles))

    def split(self, duals: Floats) -> tuple[Floats, Floats]:
        """Give the duals of the problem's own rows, and one for each decision."""
        by_decision = np.zeros(len(self.decisions))
        by_decision[self._places] = duals[self._count :]
        return duals[: self._count], by_decision

    def extend(self, columns: Columns) -> Columns:
        """Give columns their entries in the extra rows."""
        return with_rows(columns, self._count, coefficients(self.extra, columns)) if self.extra else columns

    def strip(self, columns: Columns) -> Columns:
        """Undo `extend`."""
        return only_rows(columns, np.arange(len(self.rows)) < self._count) if self.extra else columns

    def request(self, duals: Floats, master_duals: Floats | None = None, **rest: Any) -> PricingRequest:
        own, by_decision = self.split(duals)
        rest |= {
            "rows": self.residual,
            "pool": None if self.extra else rest["pool"],
            "decisions": self.decisions,
        }
        master_duals = None if master_duals is None else master_duals[: self._count]
        return super().request(own, master_duals, decision_duals=self.cost_weight * by_decision, **rest)

    def price(self, oracle: PricingOracle, request: PricingRequest) -> tuple[PricingResult, Floats]:
        priced = (
            self._watched(oracle, request)
            if self.extra and id(oracle) not in self._watch.heedful
            else oracle.price(request)
        )
        check_offer(oracle, request, priced)
        columns, duals = self.extend(priced.columns), request.duals
        if self.extra:
            duals = np.concatenate([duals, request.decision_duals[self._places]])
        reduced_costs = check_figures(
            oracle, request, priced, request.cost_weight * columns.costs - columns.dot(duals)
        )
        if self._bans and not (marks := np.logical_and.reduce(allowed(self._bans, priced.columns))).all():
            name = name_of(oracle)
            self.fault = (
                f"{name}.price returns columns that a decision forbids; it must obey request.decisions"
            )
            columns, reduced_costs = columns.take(marks), reduced_costs[marks]
        # A bound that ignores a prohibition still holds. If it is too weak, the node ends unproven.
        bound = priced.bound
        if bound is not None and request.master_duals is None:
            # The master may hold columns that the oracle would no longer make, and those can have zero.
            bound = (np.maximum if request.maximise else np.minimum)(bound, 0.0)
        return PricingResult(columns, bound=bound, times=priced.times), reduced_costs

    def _watched(self, oracle: PricingOracle, request: PricingRequest) -> PricingResult:
        priced = oracle.price(watched := _WatchedRequest(**vars(request)))
        if watched.read:
            self._watch.heedful.add(id(oracle))
        elif (abs(request.decision_duals) > request.tolerance).any() and getattr(
            priced, "bound", None
        ) is not None:
            raise ContractError(
                f"{name_of(oracle)}.price gave a bound without reading request.decision_duals, but a "
                f"decision's row has "
                "a dual here. Subtract each decision's dual times its coefficients, as request.reduced_costs does"
            )
        return priced


class _WatchedRequest(PricingRequest):
    """Notes whether the decisions' duals were read or copied, as a bound that ignores them looks like a true one."""

    read = False

    def __getattribute__(self, name: str) -> Any:
        if name in ("decision_duals", "__dict__", "__reduce_ex__"):
            object.__setattr__(self, "read", True)
        return object.__getattribute__(self, name)
