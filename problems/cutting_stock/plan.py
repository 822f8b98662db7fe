"""The search for one material's plan."""

import dataclasses
import math
from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from colgen import Iteration, Solution, Status
from colgen.kit import Ints
from problems.cutting_stock.arc_flow import ArcBranching
from problems.cutting_stock.formulation import CuttingStock
from problems.cutting_stock.inputs.job import Job, Part, Roll
from problems.cutting_stock.mixed_stock import MixedStock
from problems.cutting_stock.order import common_divisor, in_whole_units
from strategies import Diving, Every, IntegerResult, RestrictedMip, solve_integer

Cuts = tuple[Roll, tuple[tuple[int, int], ...]]
"""A pattern: its roll, and (item, copies) pairs. An item is a place in `Plan.lengths`."""

_NODES_LIKE_A_MIP = 400  # HiGHS's search of the pool takes about as long, and closes fewer gaps
_NODES_ONCE_SHORT = 20
_MOST_WHOLE_COST = 10**6


class Plan:
    """The best that is known for one material. It begins as first-fit decreasing.

    Attributes
    ----------
    lengths : list of Fraction
        The distinct ones, longest first.
    cost_unit : Fraction
        What a 1 in the search's objective is worth.
    bound, lp_bound : float
        Proven, in that unit.
    """

    def __init__(self, job: Job, part: Part) -> None:
        self.part, self.lengths, self.nodes = part, sorted(part.wanted, reverse=True), 0
        self.verdict = (Status.INFEASIBLE, "")
        shortest = self.lengths[-1] + job.kerf
        self._rolls = [roll for roll, count in part.supply.items() if count and job.room(roll) >= shortest]
        self._rooms = list(map(job.room, self._rolls))
        self._counts = [part.supply[roll] for roll in self._rolls]
        wanted = Counter({length + job.kerf: count for length, count in part.wanted.items()})
        self._order = order = in_whole_units(wanted, max(self._rooms, default=Fraction()))
        self._max_pieces = job.max_pieces if job.max_pieces and job.max_pieces < order.most_pieces() else None
        costs = [roll.cost for roll in self._rolls]
        self.cost_unit = common_divisor(costs) if any(costs) else Fraction(1)
        if max(costs, default=0) > _MOST_WHOLE_COST * self.cost_unit:
            self.cost_unit = max(costs)
        self._costs = [cost / self.cost_unit for cost in costs]
        self._problem: CuttingStock | MixedStock
        enough = (
            self._costs == [1] and self._counts[0] >= wanted.total() and order.widths[0] <= order.capacity
        )
        if enough and self._max_pieces is None:
            self._problem, self._kinds = CuttingStock._of(order), 0
        else:
            self._problem, self._kinds = self._mixed(self._costs), len(self._rolls)
        self._best = self._relaxed = self._problem.first_fit
        # Widths alone give a bound that no rounding can touch. It is the one left if no LP is solved.
        rates = (
            cost / min(room // order.unit, order.capacity)
            for cost, room in zip(self._costs, self._rooms, strict=True)
        )
        least = min(rates, default=0) * sum(width * count for width, count in wanted.items()) / order.unit
        self.lp_bound = float(least) if self._rolls else math.inf
        self.bound = math.ceil(least) if self._rolls and self._problem.integer_objective else self.lp_bound

    def search(self, time_limit: float, **options: Any) -> None:
        """Improve the plan and the bounds. The options are those of `solve_integer`."""
        if self.rolls()[1].any() and self._rolls:
            time_limit = max(0, time_limit - self._cut_the_most(time_limit, options))
        if self.rolls()[1].any():
            return
        found = _search(self._problem, self._best, time_limit=time_limit, **options)
        self._best, self._relaxed = found.answer, found.lp.solution or self._best
        self.bound, self.lp_bound = max(self.bound, found.bound), max(self.lp_bound, found.lp.bound)
        self.verdict, self.nodes = (found.status, found.message), self.nodes + found.nodes

    def rolls(self) -> tuple[Counter[Cuts], Ints]:
        """Give the rolls to cut, without pieces that nobody ordered, and what is short of each length."""
        left, rolls = self._order.demands.tolist(), Counter[Cuts]()
        for (roll, cuts), value in self._listed(self._best):
            count = round(value)
            while count and (
                needed := tuple((i, min(copies, left[i])) for i, copies in cuts if left[i] and copies)
            ):
                repeats = min(count, *(left[i] // copies for i, copies in needed))
                for i, copies in needed:
                    left[i] -= repeats * copies
                rolls[roll, needed] += repeats
                count -= repeats
        return rolls, np.array(left)

    def cost(self) -> Fraction:
        """Add up the cost of the rolls."""
        return sum((roll.cost * count for (roll, _), count in self.rolls()[0].items()), Fraction())

    def lp_rolls(self) -> list[tuple[Cuts, float]]:
        """Give the LP's solution."""
        return self._listed(self._relaxed)

    def _mixed(self, costs: list[Fraction] | None) -> MixedStock:
        return MixedStock(self._order, self._rooms, self._counts, costs, self._max_pieces)

    def _cut_the_most(self, time_limit: float, options: dict[str, Any]) -> float:
        """Find a plan that leaves no piece uncut, or prove that there is none. Return the time taken."""

        def is_settled(step: Iteration) -> bool:
            return step.bound > 0.5 and step.nodes >= _NODES_ONCE_SHORT

        problem, shared = self._mixed(None), {name: options[name] for name in ("strategy", "node_limit")}
        found = _search(problem, problem.first_fit, time_limit=time_limit, callback=is_settled, **shared)
        best, self.nodes = found.answer, found.nodes
        costs = best.columns.dot(
            np.append(np.array(self._costs, dtype=np.float64), np.zeros(len(self.lengths)))
        )
        columns = best.columns.with_costs(costs)
        self._best = self._relaxed = dataclasses.replace(best, columns=columns, variables=np.zeros(0))
        if found.bound > 0.5:
            self.bound = self.lp_bound = math.inf
        else:
            self.verdict = found.status, f"{found.message} before any whole plan was found or ruled out"
        return found.time

    def _listed(self, solution: Solution) -> list[tuple[Cuts, float]]:
        columns, kinds, listed = solution.columns, self._kinds, []
        entries = list(
            zip((columns.rows - kinds).tolist(), columns.coefficients.astype(np.int64).tolist(), strict=True)
        )
        for first, end, value in zip(
            columns.starts, columns.starts[1:], solution.values.tolist(), strict=False
        ):
            cuts = sorted(entries[first:end])
            listed.append(((self._rolls[cuts.pop(0)[0] + kinds if kinds else 0], tuple(cuts)), value))
        return listed


def _search(problem: CuttingStock | MixedStock, incumbent: Solution, **options: Any) -> IntegerResult:
    if isinstance(problem, MixedStock):
        rule = ArcBranching(problem.arc_widths, problem.columns_of)
    else:
        rule = ArcBranching(problem.order.widths)
    short = options["node_limit"] is not None and options["node_limit"] <= _NODES_LIKE_A_MIP
    heuristics: list[Any] = [Diving(), Every(_NODES_LIKE_A_MIP, RestrictedMip(), at_root=short)]
    return solve_integer(problem, heuristics=heuristics, branching=rule, incumbent=incumbent, **options)
