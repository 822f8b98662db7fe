"""The stages of a solve: the compact LP, HiGHS's look at the MIP, and the decomposition."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import colgen
from colgen import Status
from colgen.kit import Floats, Run, relative_gap
from problems.blocks.branching import BlockBranching
from problems.blocks.confirmation import TOO_WIDE, Found, confirmed, mended
from problems.blocks.decomposition import Decomposition
from problems.blocks.heuristics import first_point, near_the_lp
from strategies import Diving, Every, IntegerResult, solve_integer

_NODES_OF_A_LOOK = 1000
_STRONG_DEPTH = 10
_NODES_BETWEEN_DIVES = 8


@dataclass
class Stages:
    """One solve of a decomposition. `options` go on to `colgen.solve` or `solve_integer`.

    Attributes
    ----------
    x : ndarray or None
        The best integer solution before the decomposition's own search.
    bound : float
        The best bound from the compact model.
    """

    problem: Decomposition
    run: Run
    options: dict[str, Any]
    node_limit: int | None
    x: Floats | None = None
    bound: float = math.nan

    def solve(self, *, shortcut: bool, compact_only: bool = False) -> Found:
        """Solve, and claim only what holds in the model's own numbers."""
        problem, extended = self.problem, self.options["strategy"].master.extended
        self.bound = -problem.linear.sign * math.inf
        wanted = not extended and (compact_only or problem.linear.integer.any())
        verdict = self.run.attempt(lambda: self._compact(shortcut, compact_only)) if wanted else None
        try:
            found = self.ended(verdict) if verdict else self.decomposed()
        except colgen.ContractError as error:
            if not (problem.only_rounding_can_fail and hasattr(error, "partial_result")):
                raise
            self.x, self.bound = None, -problem.linear.sign * math.inf
            found = self.ended(
                (Status.STALLED, f"rounding made the figures contradict each other; {TOO_WIDE}")
            )
        return found if extended else confirmed(problem.compact, found, self.run, problem.absolute_gap)

    def ended(self, verdict: tuple[Status, str]) -> Found:
        """Give the result of a run that needs no decomposition."""
        objective, gap = self._standing()
        fields: dict[str, Any] = {
            "solution": None,
            "answer": self.x,
            "duals": None,
            "columns": colgen.Columns.empty(),
        }
        return colgen.Result(
            objective=objective, bound=self.bound, gap=gap, **fields, **self.run.outcome(verdict)
        )

    def decomposed(self) -> Found:
        """Run column generation, and for a MIP, branch-and-price."""
        problem, linear = self.problem, self.problem.linear
        options: dict[str, Any] = self.options | {
            "gap": self.run.limits.gap,
            "time_limit": self.run.deadline.remaining,
        }
        if not linear.integer.any():
            return colgen.solve(problem, **options)
        problem.first = None if self.x is None else problem.solution_of(self.x)
        # Fixing a column fixes its continuous part too, so mixed blocks are left to the tree's own dives.
        pure = problem.layout.integer.sum() == problem.layout.sizes.sum()
        dives = [Diving(discrepancies=1), Every(_NODES_BETWEEN_DIVES, Diving(discrepancies=0), at_root=False)]
        heuristics = dives if pure else [Every(_NODES_BETWEEN_DIVES, functools.partial(near_the_lp, problem))]
        options |= {"heuristics": heuristics, "incumbent": problem.first, "node_limit": self.node_limit}
        depth = _STRONG_DEPTH if not problem.pricing.methods["HiGHS"] else 0
        found = solve_integer(
            problem, branching=BlockBranching(problem), strong_branching_depth=depth, **options
        )
        return self._with_the_compact_bound(found)

    def _compact(self, shortcut: bool, compact_only: bool) -> Any:
        """Give a verdict if the run ends here."""
        problem, deadline = self.problem, self.run.deadline
        compact, integer = problem.compact, problem.linear.integer
        if lp := compact.relaxation(deadline.remaining / (1 if compact_only else 2)):
            problem.relaxed, self.bound = lp, lp.bound
            if (np.abs(lp.x - lp.x.round())[integer] < 1e-9).all():
                self.x = mended(compact, lp.x, deadline)
        if (
            integer.any()
            and self.x is None
            and (compact_only or problem.pricing.methods.keys() & {"HiGHS", "your oracle"})
        ):
            nodes = self.node_limit if compact_only or self.node_limit is not None else _NODES_OF_A_LOOK
            nodes = nodes if compact_only else min(nodes or 0, _NODES_OF_A_LOOK)
            limits = (
                {} if nodes is None else {"mip_max_nodes": max(1, nodes) if shortcut or compact_only else 1}
            )
            look = compact.look(
                limits | {"mip_rel_gap": self.run.limits.gap}, deadline.remaining / (1 if compact_only else 2)
            )
            self.x = (
                None
                if look.x is None
                else mended(compact, look.x, colgen.Deadline(max(deadline.remaining, 1.0)))
            )
            if compact.is_tame and (shortcut or compact_only):
                self._raise_bound(look.bound)
                if (
                    compact_only
                    and look.status == "failed"
                    and nodes is not None
                    and math.isfinite(look.bound)
                ):
                    return Status.NODE_LIMIT, "the node limit was reached"
        elif integer.any() and self.x is None:
            self.x = first_point(problem, deadline)
        self._raise_bound(self.bound)
        verdict = self.run.verdict(self._standing()[1])
        if verdict and verdict[0] is not Status.TIME_LIMIT:
            return (
                (verdict[0], f"HiGHS settled the compact model: {verdict[1]}")
                if shortcut or compact_only
                else None
            )
        return verdict

    def _raise_bound(self, bound: float) -> None:
        sign = self.problem.linear.sign
        bound = max(sign * bound, sign * self.bound)
        if self.problem.integer_objective and math.isfinite(bound):
            bound = math.ceil(bound - 1e-6 - 1e-11 * abs(bound))
        self.bound = sign * min(bound, sign * self._standing()[0])

    def _standing(self) -> tuple[float, float]:
        linear = self.problem.linear
        objective = (
            linear.sign * math.inf if self.x is None else float(linear.costs @ self.x + linear.constant)
        )
        return objective, relative_gap(
            linear.sign * objective, linear.sign * self.bound, self.problem.absolute_gap
        )

    def _with_the_compact_bound(self, found: IntegerResult) -> IntegerResult:
        sign = self.problem.linear.sign
        if not sign * self.bound > sign * found.bound or found.status is Status.UNBOUNDED:
            return found
        bound = sign * min(sign * self.bound, sign * found.objective)
        gap = relative_gap(sign * found.objective, sign * bound, self.problem.absolute_gap)
        status, message = (gap <= self.run.limits.gap and self.run.verdict(gap)) or (
            found.status,
            found.message,
        )
        return dataclasses.replace(found, bound=bound, gap=gap, status=status, message=message)
