"""What the parts of an integer search share: the incumbent, the bound, the limits, and how to solve a node."""

import dataclasses
import math
import time

import numpy as np

import colgen
from colgen import (
    Columns,
    ContractError,
    Deadline,
    Iteration,
    Problem,
    Result,
    Solution,
    Status,
    Strategy,
    Variables,
)
from colgen.arrays import Flags, Floats, Ints
from colgen.engine.bounds import relative_gap
from colgen.engine.loop import Callback, asks_to_stop
from colgen.engine.verdict import STOPPED, TIME_IS_UP, Verdict, gap_verdict
from strategies.integer.branching import BranchingRule
from strategies.integer.node import Node, NodeProblem

WHOLE = 1e-6
"""A value this close to an integer counts as one."""


class Finished(Exception):
    """The search is over. Its one argument is the verdict."""


def fractional(values: Floats) -> Flags:
    """Mark the values that aren't whole."""
    return np.abs(values - np.round(values)) > WHOLE


class SearchState:
    """Objectives and bounds here are in minimising form.

    Attributes
    ----------
    best : (float, Solution or None)
        The incumbent.
    bound : float
    """

    def __init__(
        self, problem: Problem, strategy: Strategy, branching: BranchingRule | None, callback: Callback | None
    ) -> None:
        self.began, self.deadline = time.perf_counter(), Deadline(strategy.limits.time_limit)
        self.problem, self.strategy, self._callback = problem, strategy, callback
        self.sign = -1.0 if problem.maximise else 1.0
        self.root = Node(variables=problem.variables() or Variables(Columns.empty()))
        self.best: tuple[float, Solution | None] = (math.inf, None)
        self.bound = -math.inf
        self.history: list[Iteration] = []
        self.nodes = 0
        self.oracles, self.rows, self.branching = problem.oracles(), problem.rows(), branching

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
        return bound == math.inf or gap <= self.strategy.limits.gap

    def offer(self, solution: Solution, objective: float) -> None:
        """Keep an integer solution if it is the best yet. `objective` is in the problem's own direction."""
        if self.problem.integer_objective:
            if abs(objective - round(objective)) > 1e-3 + 1e-9 * abs(objective):
                raise ContractError(
                    f"{type(self.problem).__name__} sets integer_objective, but an integer solution has the "
                    f"objective {objective:.9g}; set it only if every cost is a whole number"
                )
            objective = float(round(objective))
        if self.sign * objective < self.best[0] and not len(self.broken_rows(solution)):
            self.best = (self.sign * objective, solution)

    def offer_if_whole(self, solution: Solution, objective: float) -> bool:
        """Offer a solution if it counts as integer, and say whether it does."""
        integer = self.root.variables.integer
        if fractional(solution.variables[integer]).any():
            return False
        if self.branching is not None:
            if self.branching.branch(solution):
                return False
            whole = self.branching.whole(solution)
        elif fractional(solution.values).any():
            return False
        else:
            used = solution.values > 0.5
            whole = dataclasses.replace(
                solution, columns=solution.columns.take(used), values=np.round(solution.values[used])
            )
        whole = dataclasses.replace(
            whole, variables=np.where(integer, np.round(solution.variables), solution.variables)
        )
        self.offer(whole, objective + self.cost(whole) - self.cost(solution))
        return True

    def broken_rows(self, solution: Solution) -> Ints:
        """Find the rows that a solution violates, as rounding it may have done."""
        if self.strategy.master.extended:  # its own variables count in the rows, unseen
            return np.zeros(0, dtype=np.intp)
        rows = self.rows
        activity = solution.columns.activity(solution.values, len(rows))
        activity += self.root.variables.columns.activity(solution.variables, len(rows))
        slack = 1e-6 + 1e-12 * np.abs(activity)
        return np.flatnonzero((activity < rows.lower - slack) | (activity > rows.upper + slack))

    def cost(self, solution: Solution) -> float:
        """Compute the objective of a solution, in the problem's own direction."""
        ordinary = self.root.variables.columns.costs @ solution.variables
        return float(solution.columns.costs @ solution.values + ordinary + self.problem.constant)

    def solve(self, node: Node, known: Columns, gap: float = 1e-9) -> Result:
        """Solve a node's LP, but only until its bound shows it to be hopeless.

        It also stops once its gap is within `gap`, and in the tree once the rounded bound can rise no further.
        The result's solution is what is left after the fixings, its answer is the whole solution, and its
        columns have the problem's own rows.
        """

        def enough(step: Iteration) -> bool:
            bound, objective = self.sign * step.bound, self.sign * step.objective
            return self.hopeless(bound) or (
                not len(node.fixed) and self.rounded(bound) >= self.rounded(objective)
            )

        problem = NodeProblem(self.problem, self.oracles, node, known)
        result = colgen.solve(
            problem,
            strategy=self.strategy.replace(limits=colgen.Limits(gap=gap)),
            time_limit=self.deadline.remaining,
            callback=enough,
        )
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        solution = result.solution
        if solution is not None:
            solution = dataclasses.replace(solution, columns=problem.strip(solution.columns))
        return dataclasses.replace(result, columns=problem.strip(result.columns), solution=solution)

    def report(self, result: Result | None = None) -> None:
        """Record one step of the search, and raise `Finished` if it should be the last."""
        steps = result.history if result else ()
        iteration = Iteration(
            number=len(self.history) + 1,
            phase=3,
            objective=self.sign * self.best[0],
            bound=self.sign * min(self.bound, self.best[0]),
            gap=self.gap,
            columns=steps[-1].columns if steps else 0,
            added=sum(step.added for step in steps),
            removed=sum(step.removed for step in steps),
            pivots=sum(step.pivots for step in steps),
            elapsed=time.perf_counter() - self.began,
            times={
                name: sum(step.times.get(name, 0.0) for step in steps)
                for name in ("master", "pricing", "update")
            },
        )
        self.history.append(iteration)
        stop = asks_to_stop(self._callback, iteration)
        if verdict := self.verdict() or (stop and STOPPED):
            raise Finished(verdict)

    def verdict(self) -> Verdict | None:
        """End the search if the gap is closed or the time is up."""
        return gap_verdict(self.gap, self.strategy.limits.gap) or (
            TIME_IS_UP if self.deadline.expired else None
        )
