"""What the parts of an integer search share: the incumbent, the bound, the limits, and how to solve a node."""

import dataclasses
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen import (
    Columns,
    ContractError,
    Decision,
    Iteration,
    Limits,
    Result,
    Solution,
    Status,
    Strategy,
)
from colgen.engine.border import Border
from colgen.engine.loop import Loop
from colgen.errors import refuse_class
from colgen.kit import Flags, Floats, Ints, Run, relative_gap
from strategies.integer.branching import BranchingRule
from strategies.integer.node import Node, NodeProblem

WHOLE = 1e-6
"""A value this close to an integer counts as one."""


def fractional(values: Floats) -> Flags:
    """Mark the values that aren't whole."""
    return np.abs(values - np.round(values)) > WHOLE


def _in_use(solution: Solution, values: Floats) -> Solution:
    return dataclasses.replace(solution, columns=solution.columns.take(values > 0), values=values[values > 0])


class SearchState:
    """Objectives, bounds and duals here are in minimising form, those of the nodes' results too.

    Attributes
    ----------
    best : (float, Solution or None)
        The incumbent.
    bound : float
    """

    def __init__(self, border: Border, strategy: Strategy, run: Run, branching: BranchingRule | None) -> None:
        problem = self.problem = border.problem
        self.border, self.strategy, self.run = border, strategy, run
        self.root = Node(variables=border.variables)
        self.best: tuple[float, Solution | None] = (math.inf, None)
        self.bound = -math.inf
        self.nodes, self._warned, self._heedful = 0, False, set[int]()
        self.oracles, self.rows, self.branching = problem.oracles(), border.rows, branching

    @property
    def gap(self) -> float:
        """The gap between the incumbent and the bound."""
        return relative_gap(self.best[0], self.bound, self.problem.absolute_gap)

    def rounded(self, bound: float) -> float:
        """Round a bound up, if the objective is an integer. The margin allows for rounding errors."""
        if not self.problem.integer_objective or not math.isfinite(bound):
            return bound
        return float(math.ceil(bound - WHOLE - 1e-11 * abs(bound)))

    def hopeless(self, bound: float) -> bool:
        """Say whether a node with this bound can't improve on the incumbent by more than the wanted gap."""
        gap = relative_gap(self.best[0], self.rounded(bound), self.problem.absolute_gap)
        return bound == math.inf or gap <= self.run.limits.gap

    def offer(self, solution: Solution, objective: float) -> None:
        """Keep an integer solution if it is the best yet."""
        if self.problem.integer_objective:
            if abs(objective - round(objective)) > 1e-3 + 1e-9 * abs(objective):
                raise ContractError(
                    f"{type(self.problem).__name__} sets integer_objective, but an integer solution has the "
                    f"objective {self.border.outward(objective):.9g}; set it only if every cost is a whole number"
                )
            objective = float(round(objective))
        if objective < self.best[0] and not len(self.broken_rows(solution)):
            self.best = (objective, solution)

    def offer_if_whole(self, solution: Solution, objective: float) -> bool:
        """Offer a solution if it counts as integer, and say whether it does."""
        integer = self.root.variables.integer
        if fractional(solution.variables[integer]).any():
            return False
        rule, whole = self.branching, _in_use(solution, solution.values)
        if self.decisions(whole) if rule is not None else fractional(whole.values).any():
            return False
        whole = rule.whole(whole) if rule is not None else whole
        mixes = getattr(rule, "fractional_values", False)
        if not mixes and not fractional(whole.values).any():
            whole = _in_use(whole, np.round(whole.values))
        elif not mixes and not self._warned:
            self._warned = True
            warnings.warn(
                f"{type(rule).__name__}.branch gave no decision for fractional column values, so they count as an "
                "integer solution. If that is meant, set fractional_values = True on the rule; "
                "if not, the result is wrong",
                stacklevel=2,
            )
        whole = dataclasses.replace(
            whole, variables=np.where(integer, np.round(solution.variables), solution.variables)
        )
        self.offer(whole, objective + self.cost(whole) - self.cost(solution))
        return True

    def decisions(self, solution: Solution) -> Sequence[Decision]:
        """Ask the rule how to branch."""
        assert self.branching is not None
        decisions = list(self.branching.branch(solution) or ())
        for decision in decisions:
            refuse_class(f"a decision of {type(self.branching).__name__}.branch", decision, ContractError)
        return decisions

    def broken_rows(self, solution: Solution) -> Ints:
        """Find the rows that a solution violates, as rounding it may have done."""
        if self.strategy.master.extended:  # its own variables count in the rows, unseen
            return np.zeros(0, dtype=np.intp)
        rows = self.rows
        activity = solution.columns.activity(solution.values, len(rows))
        activity += self.root.variables.columns.activity(solution.variables, len(rows))
        slack = 1e-6 * (1.0 if rows.units is None else rows.units) + 1e-12 * np.abs(activity)
        return np.flatnonzero((activity < rows.lower - slack) | (activity > rows.upper + slack))

    def cost(self, solution: Solution) -> float:
        """Compute the objective of a solution."""
        ordinary = self.root.variables.columns.costs @ solution.variables
        return self.border.inward(
            float(solution.columns.costs @ solution.values + ordinary + self.problem.constant)
        )

    def solve(self, node: Node, known: Columns, gap: float = 1e-9) -> Result:
        """Solve a node's LP, but only until its bound shows it to be hopeless.

        It also stops once its gap is within `gap`, and in the tree once the rounded bound can rise no further.
        The result's solution is what is left after the fixings, its answer is the whole solution, and its
        columns have the problem's own rows.
        """

        def enough(step: Iteration) -> bool:
            settled = not len(node.fixed) and self.rounded(step.bound) >= self.rounded(step.objective)
            return settled or self.hopeless(step.bound)

        problem = NodeProblem(self.border, self.oracles, node, known, self._heedful)
        run = Run(Limits(gap=gap, time_limit=self.run.deadline.remaining), enough)
        loop = Loop(Border(problem), self.strategy, run, None)
        result = loop.result(loop.iterate(proving=not len(node.fixed)))
        if problem.fault and result.status in (Status.STALLED, Status.UNPROVEN):
            result = dataclasses.replace(result, message=problem.fault)
        solution = result.solution
        if solution is not None:
            solution = dataclasses.replace(solution, columns=problem.strip(solution.columns))
        return dataclasses.replace(result, columns=problem.strip(result.columns), solution=solution)

    def standing(self) -> dict[str, Any]:
        """Give the objective, the bound and the gap."""
        return {"objective": self.best[0], "bound": min(self.bound, self.best[0]), "gap": self.gap}

    def report(self, result: Result | None = None) -> None:
        """Record one step of the search, and end the run if it should be the last."""
        steps, stages = result.history if result else (), ("master", "pricing", "update")
        self.run.report(
            phase=3,
            columns=steps[-1].columns if steps else 0,
            times={name: sum(step.times.get(name, 0.0) for step in steps) for name in stages},
            **{name: sum(getattr(step, name) for step in steps) for name in ("added", "removed", "pivots")},
            **self.standing(),
        )
        if (verdict := self.run.verdict(self.gap)) or self.run.stopped:
            self.run.end(verdict)
