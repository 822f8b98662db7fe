"""What the parts of an integer search share: the incumbent, the bound and the limits."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from colgen import ContractError, InputError, Iteration, Solution, Strategy
from colgen.engine.border import Border
from colgen.kit import Floats, Ints, Run, relative_gap
from strategies.integer.node_border import Watch
from strategies.rules.chain import Chain
from strategies.rules.decisions import WHOLE, fractional


def _in_use(solution: Solution, values: Floats) -> Solution:
    return dataclasses.replace(solution, columns=solution.columns.take(values > 0), values=values[values > 0])


class SearchState:
    """Objectives, bounds and duals here are in minimising form, those of the nodes' results too.

    Attributes
    ----------
    best : (float, Solution or None)
        The incumbent.
    bound : float
    nodes, open_nodes, cuts : int
        As in an `Iteration`.
    after_a_step : callable
        Runs before each report, when the search is in a state that can be saved.
    """

    def __init__(self, border: Border, strategy: Strategy, run: Run, rules: Chain) -> None:
        problem = self.problem = border.problem
        self.border, self.strategy, self.run = border, strategy, run
        self.best: tuple[float, Solution | None] = (math.inf, None)
        self.bound = -math.inf
        self.nodes = self.open_nodes = self.cuts = 0
        self._warned, self.watch = False, Watch()
        self.oracles, self.rows, self.variables, self.rules = (
            problem.oracles(),
            border.rows,
            border.variables,
            rules,
        )
        self.after_a_step: Callable[[], None] = lambda: None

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

    def accept(self, solution: Solution) -> None:
        """Offer a caller's solution, or refuse it."""
        variables = self.variables
        if not isinstance(solution, Solution):
            raise InputError(
                f"an incumbent, or what a heuristic finds, must be a colgen.Solution, not {solution!r}"
            )
        if len(solution.variables) != len(variables):
            raise InputError(
                f"the incumbent must give values for the problem's {len(variables)} ordinary variables"
            )
        for row in self.broken_rows(solution)[:1]:
            raise InputError(f"the incumbent breaks row {row}")
        inside = np.all((variables.lower <= solution.variables) & (solution.variables <= variables.upper))
        if not (
            inside and np.all(solution.values >= 0) and self.offer_if_whole(solution, self.cost(solution))
        ):
            raise InputError("the incumbent's values must be whole numbers within their bounds")

    def offer_if_whole(self, solution: Solution, objective: float) -> bool:
        """Offer a solution if it counts as integer, and say whether it does."""
        integer, rules = self.variables.integer, self.rules
        if fractional(solution.variables[integer]).any() or rules.splits(
            whole := _in_use(solution, solution.values)
        ):
            return False
        whole = rules.whole(whole)
        if not rules.mixes and not fractional(whole.values).any():
            whole = _in_use(whole, np.round(whole.values))
        elif not rules.mixes and not rules.trusted:
            return False
        elif not rules.mixes and not self._warned:
            self._warned = True
            warnings.warn(
                f"{rules.name}.branch gave no decision for fractional column values, so they count as an "
                "integer solution. If that is meant, set fractional_values = True on the rule; "
                "if not, the result is wrong",
                stacklevel=2,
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
        activity += self.variables.columns.activity(solution.variables, len(rows))
        slack = 1e-6 * (1.0 if rows.units is None else rows.units) + 1e-12 * np.abs(activity)
        return np.flatnonzero((activity < rows.lower - slack) | (activity > rows.upper + slack))

    def cost(self, solution: Solution) -> float:
        """Compute the objective of a solution."""
        ordinary = self.variables.columns.costs @ solution.variables
        return self.border.inward(
            float(solution.columns.costs @ solution.values + ordinary + self.problem.constant)
        )

    def standing(self) -> dict[str, Any]:
        """Give the objective, the bound and the gap."""
        return {"objective": self.best[0], "bound": min(self.bound, self.best[0]), "gap": self.gap}

    def report(self, steps: Sequence[Iteration] = ()) -> None:
        """Record one step of the search, and end the run if it should be the last.

        `steps` are its passes of the loop.
        """
        self.after_a_step()
        stages = ("master", "pricing", "update")
        self.run.report(
            phase=3,
            columns=steps[-1].columns if steps else 0,
            times={name: sum(step.times.get(name, 0.0) for step in steps) for name in stages},
            **{name: sum(getattr(step, name) for step in steps) for name in ("added", "removed", "pivots")},
            nodes=self.nodes,
            open_nodes=self.open_nodes,
            cuts=self.cuts,
            **self.standing(),
        )
        if (verdict := self.run.verdict(self.gap)) or self.run.stopped:
            self.run.end(verdict)
