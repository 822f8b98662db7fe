"""What `cutting_stock.solve` returns."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from colgen import BaseResult, Status
from colgen.kit import Run, counted
from problems.cutting_stock.inputs.dataset import ADDED, Dataset
from problems.cutting_stock.inputs.job import Job, Roll
from problems.cutting_stock.inputs.lengths import plain
from problems.cutting_stock.plan import Plan

_MOST_NAMED = 8


@dataclass(frozen=True, kw_only=True)
class Pattern:
    """Cut `count` rolls into these `widths`, widest first, which leaves `waste` on each, kerf and trim included.

    Unless the order is just numbers and a capacity, `stock` is the roll's length and `cost` its cost, and `lengths`
    are the widths as they were typed. `labels` and `material` are set if the order has them.
    """

    count: float
    widths: tuple[float, ...]
    waste: float
    stock: float | None = field(default=None, metadata=ADDED)
    cost: float | None = field(default=None, metadata=ADDED)
    lengths: tuple[str, ...] = field(default=(), metadata=ADDED)
    labels: tuple[str, ...] = field(default=(), metadata=ADDED)
    material: str = field(default="", metadata=ADDED)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """A cutting plan and its bounds. The plan is complete under every status, unless the stock is limited.

    It has the fields of `colgen.BaseResult`, and these.

    Attributes
    ----------
    objective : int or float
        The rolls that the plan uses, or with `stock` their cost. It is infinite if pieces are short.
    lower_bound : int or float
        Proven: no plan does better.
    lp_bound : float
        The proven bound of the LP over patterns that hold no more copies of a width than its demand. It is
        that LP's optimum unless a limit cut in.
    patterns : tuple of Pattern
        The plan. It cuts exactly the demand, less what is short.
    lp_patterns : tuple of Pattern
        The LP's solution, with fractional counts.
    widths, demands : tuple
        The order: distinct widths, widest first.
    capacity : float
        Of the longest stock.
    nodes : int
        Of branch-and-price.
    data : Dataset or None
        The whole order, unless it is just numbers and a capacity.
    unit : str
        Of every number that is a length: the pieces' smallest. Empty if the order names none.
    short : tuple of int
        For each of the widths in `data`, the pieces that the plan lacks. Empty if it lacks none.
    """

    objective: float
    lower_bound: float
    lp_bound: float
    patterns: tuple[Pattern, ...]
    lp_patterns: tuple[Pattern, ...]
    widths: tuple[float, ...]
    demands: tuple[int, ...]
    capacity: float
    nodes: int
    data: Dataset | None = field(default=None, metadata=ADDED)
    unit: str = field(default="", metadata=ADDED)
    short: tuple[int, ...] = field(default=(), metadata=ADDED)

    def __repr__(self) -> str:
        figure = f"cost {self.objective}" if self.data and self.data.stock else f"{self.objective} rolls"
        return (
            f"<cutting plan {self.status}: {figure}, at least {self.lower_bound}, "
            f"{len(self.patterns)} patterns, {self.time:.3g} s>"
        )


def result_of(job: Job, plans: list[Plan], run: Run) -> Result:
    """Put the materials' plans together, in the caller's units."""
    left, wanted = job.demands.copy(), sum((plan.part.wanted for plan in plans), Counter[Fraction]())
    patterns = tuple(pattern for plan in plans for pattern in _patterns(job, plan, left))
    objective = math.inf if any(left) else plain(sum((plan.cost() for plan in plans), Fraction()))
    bound = min(objective, _total([(plan.bound, plan.cost_unit) for plan in plans]))
    gap = math.inf if any(left) else (objective - bound) / (objective or 1)
    order = (Status.GAP_LIMIT, Status.OPTIMAL)
    verdict = min(
        (plan.verdict for plan in plans), key=lambda one: order.index(one[0]) if one[0] in order else -1
    )
    if any(plan.verdict[0] is Status.INFEASIBLE for plan in plans):
        verdict = Status.INFEASIBLE, f"there is too little stock; the plan leaves {_shortfall(job, left)}"
    extras: dict[str, Any] = {
        "data": job.stored(),
        "unit": job.notation.unit,
        "short": tuple(left) * any(left),
    }
    widths = sorted(wanted, reverse=True)
    return Result(
        objective=objective,
        lower_bound=bound,
        lp_bound=sum(plan.lp_bound * float(plan.cost_unit) for plan in plans),
        gap=gap,
        patterns=patterns,
        lp_patterns=tuple(
            _pattern(job, plan, roll, [(plan.lengths[i], copies) for i, copies in cuts], count)
            for plan in plans
            for (roll, cuts), count in plan.lp_rolls()
        ),
        widths=tuple(map(plain, widths)),
        demands=tuple(wanted[width] for width in widths),
        capacity=plain(max((roll.length for part in job.parts for roll in part.supply), default=Fraction())),
        nodes=sum(plan.nodes for plan in plans),
        **{} if job.is_plain else extras,
        **run.outcome(verdict, revised_gap=gap),
    )


def _total(figures: list[tuple[float, Fraction]]) -> float:
    if any(math.isinf(figure) for figure, _ in figures):
        return math.inf
    return plain(sum((Fraction(figure) * unit for figure, unit in figures), Fraction()))


def _shortfall(job: Job, left: list[int]) -> str:
    labels = job.labels or [""] * len(left)
    named = [
        " ".join(f"{left[item]:,} x {part.material} {job.texts[item]} {labels[item]}".split())
        for part in job.parts
        for item in part.items
        if left[item]
    ]
    shown = named[:_MOST_NAMED] + ["..."] * (len(named) > _MOST_NAMED)
    return f"{counted(sum(left), 'piece')} short: {', '.join(shown)}"


def _patterns(job: Job, plan: Plan, left: list[int]) -> list[Pattern]:
    """Hand out a plan's pieces to the order's items, and take them off what is `left`."""
    waiting = defaultdict[Fraction, deque[int]](deque)
    for item in plan.part.items:
        waiting[job.lengths[item]].append(item)
    queues, patterns = [waiting[length] for length in plan.lengths], Counter[Pattern]()
    for (roll, cuts), count in plan.rolls()[0].items():
        for taken, repeats in _hand_out(cuts, count, queues, left):
            pieces = [(job.lengths[item], copies) for item, copies in taken]
            items = [item for item, copies in taken for _ in range(copies)]
            lengths = () if job.is_plain else tuple(job.texts[item] for item in items)
            labels = tuple(job.labels[item] for item in items) if job.labels else ()
            patterns[_pattern(job, plan, roll, pieces, 0, lengths=lengths, labels=labels)] += repeats
    counted_patterns = (replace(pattern, count=count) for pattern, count in patterns.items())
    return sorted(counted_patterns, key=lambda one: (one.stock or 0, one.count, one.widths), reverse=True)


def _hand_out(
    cuts: tuple[tuple[int, int], ...], count: int, queues: list[deque[int]], left: list[int]
) -> Iterator[tuple[list[tuple[int, int]], int]]:
    """Yield (item, copies) pairs for a run of equal rolls, and its length."""
    while count:
        taken = []
        for length, copies in cuts:
            while copies:
                while not left[item := queues[length][0]]:
                    queues[length].popleft()
                taken.append((item, amount := min(copies, left[item])))
                left[item], copies = left[item] - amount, copies - amount
        more = min(count - 1, *(left[item] // amount for item, amount in taken))
        for item, amount in taken:
            left[item] -= more * amount
        count -= more + 1
        yield taken, more + 1


def _pattern(
    job: Job, plan: Plan, roll: Roll, pieces: list[tuple[Fraction, int]], count: float, **more: Any
) -> Pattern:
    if not job.is_plain:
        more |= {"stock": plain(roll.length), "cost": plain(roll.cost), "material": plan.part.material}
    widths = tuple(width for length, copies in pieces for width in [plain(length)] * copies)
    waste = plain(roll.length - sum(copies * length for length, copies in pieces))
    return Pattern(count=count, widths=widths, waste=waste, **more)
