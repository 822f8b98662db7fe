"""What `cutting_stock.solve` returns."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from colgen import BaseResult, Solution
from colgen.kit import Run
from problems.cutting_stock.formulation import CuttingStock
from problems.cutting_stock.order import Order, plain
from strategies import IntegerResult


@dataclass(frozen=True, kw_only=True)
class Pattern:
    """Cut `count` rolls into these `widths`, widest first, which leaves `waste` on each."""

    count: float
    widths: tuple[float, ...]
    waste: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """A cutting plan and its bounds. The plan is feasible under every status.

    It has the fields of `colgen.BaseResult`, and these.

    Attributes
    ----------
    objective : int
        The rolls that the plan uses.
    lower_bound : int
        Proven: no plan uses fewer.
    lp_bound : float
        The proven bound of the LP over patterns that hold no more copies of a width than its demand. It is
        that LP's optimum unless a limit cut in.
    patterns : tuple of Pattern
        The plan. It cuts exactly the demand.
    lp_patterns : tuple of Pattern
        The LP's solution, with fractional counts.
    widths, demands : tuple
        The order: distinct widths, widest first.
    capacity : float
    nodes : int
        Of branch-and-price.
    """

    objective: int
    lower_bound: int
    lp_bound: float
    patterns: tuple[Pattern, ...]
    lp_patterns: tuple[Pattern, ...]
    widths: tuple[float, ...]
    demands: tuple[int, ...]
    capacity: float
    nodes: int

    def __repr__(self) -> str:
        return (
            f"<cutting plan {self.status}: {self.objective} rolls, at least {self.lower_bound}, "
            f"{len(self.patterns)} patterns, {self.time:.3g} s>"
        )


Cuts = tuple[tuple[int, int], ...]
"""A pattern as (item, copies) pairs."""


def result_of(problem: CuttingStock, found: IntegerResult, run: Run) -> Result:
    """Put what the search found in the caller's units."""
    order, relaxed = problem.order, found.lp.solution or problem.first_fit
    patterns = _exact_plan(order, found.answer)
    widths, demands = order.widths.tolist(), order.demands.tolist()
    rolls = int(sum(pattern.count for pattern in patterns))
    # Widths alone give a bound that no rounding can touch. It is the one left if no LP was solved.
    material = sum(width * demand for width, demand in zip(widths, demands, strict=True))
    bound = int(max(found.bound, -(-material // order.capacity)))
    gap, shares = (rolls - bound) / rolls, zip(_cuts(relaxed), relaxed.values.tolist(), strict=True)
    return Result(
        objective=rolls,
        lower_bound=bound,
        lp_bound=max(found.lp.bound, material / order.capacity),
        gap=gap,
        patterns=patterns,
        lp_patterns=tuple(_pattern(order, cuts, count) for cuts, count in shares),
        widths=tuple(plain(width * order.unit) for width in widths),
        demands=tuple(demands),
        capacity=plain(order.roll),
        nodes=found.nodes,
        **run.outcome((found.status, found.message), revised_gap=gap),
    )


def _cuts(solution: Solution) -> list[Cuts]:
    """List the patterns of a solution."""
    columns = solution.columns
    entries = list(zip(columns.rows.tolist(), columns.coefficients.astype(np.int64).tolist(), strict=True))
    return [tuple(entries[first:end]) for first, end in zip(columns.starts, columns.starts[1:], strict=False)]


def _exact_plan(order: Order, solution: Solution) -> tuple[Pattern, ...]:
    """Take the pieces that nobody ordered out of an integer solution."""
    left, rolls = order.demands.tolist(), Counter[Cuts]()
    for cuts, value in zip(_cuts(solution), solution.values, strict=True):
        count = round(value)
        while count and (
            needed := tuple((i, min(copies, left[i])) for i, copies in cuts if left[i] and copies)
        ):
            repeats = min(count, *(left[i] // copies for i, copies in needed))
            for i, copies in needed:
                left[i] -= repeats * copies
            rolls[needed] += repeats
            count -= repeats
    patterns = (_pattern(order, cuts, count) for cuts, count in rolls.items())
    return tuple(sorted(patterns, key=lambda pattern: (pattern.count, pattern.widths), reverse=True))


def _pattern(order: Order, cuts: Cuts, count: float) -> Pattern:
    """Put a pattern in the caller's units."""
    lengths = [(int(order.widths[item]) * order.unit, copies) for item, copies in sorted(cuts)]
    widths = tuple(width for length, copies in lengths for width in [plain(length)] * copies)
    return Pattern(
        count=count, widths=widths, waste=plain(order.roll - sum(n * length for length, n in lengths))
    )
