"""Checking a saved plan against the order that it holds."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from colgen import Status
from colgen.kit import OPTIMAL_GAP
from problems.cutting_stock.inputs.dataset import gather
from problems.cutting_stock.inputs.job import Job, Roll
from problems.cutting_stock.inputs.lengths import plain
from problems.cutting_stock.result import Result
from problems.cutting_stock.solving import solve


def faults_of(result: Result, time_limit: float | None) -> list[str]:
    """Check a plan against its order, exactly, and prove its bound again by solving."""
    data = (
        gather(result.data)
        if result.data
        else gather(result.widths, demands=result.demands, capacity=result.capacity)
    )
    faults, claimed = list(_plan_faults(result, Job(data))), result.lower_bound
    if result.status == Status.OPTIMAL and not math.inf > claimed >= result.objective * (1 - OPTIMAL_GAP):
        faults.append("the status is optimal, but the bound is below the plan")
    if result.status == Status.INFEASIBLE:
        claimed = math.inf
    enough = claimed * (1 - 1e-9) if data.stock else claimed - 0.999 * (not data.materials)
    with warnings.catch_warnings(
        action="ignore", category=UserWarning
    ):  # they are about the order, not the plan
        again = solve(
            data, time_limit=time_limit, node_limit=None, callback=lambda step: step.bound >= enough
        )
    if again.lower_bound < claimed * (1 - 1e-9 * bool(data.stock)):
        faults.append(f"the lower bound is given as {claimed}, but only {again.lower_bound} could be proven")
    return faults


def _plan_faults(result: Result, job: Job) -> Iterator[str]:
    cut, used = Counter[Any](), Counter[tuple[str, Roll]]()
    supply = {(part.material, roll): count for part in job.parts for roll, count in part.supply.items()}
    rolls: dict[Any, Roll] = {
        (material, plain(roll.length), plain(roll.cost)): roll for material, roll in supply
    }
    for number, pattern in enumerate(result.patterns):
        kind = (pattern.material, pattern.stock, pattern.cost) if result.data else ("", result.capacity, 1)
        if not isinstance(pattern.count, int) or pattern.count < 1 or (roll := rolls.get(kind)) is None:
            yield f"pattern {number} has the count {pattern.count!r}, or a stock that the order lacks"
            return
        lengths = [job.notation.value(one, "a width") for one in pattern.lengths or pattern.widths]
        if sum(lengths) + len(lengths) * job.kerf > job.room(roll):
            yield f"pattern {number} is wider than the roll"
        if len(lengths) > (job.max_pieces or math.inf):
            yield f"pattern {number} has more than {job.max_pieces} pieces"
        if result.data and list(map(plain, [*lengths, roll.length - sum(lengths)])) != [
            *pattern.widths,
            pattern.waste,
        ]:
            yield f"pattern {number} has widths or waste that differ from its lengths"
        used[pattern.material, roll] += pattern.count
        for length, label in zip(lengths, pattern.labels or [""] * len(lengths), strict=False):
            cut[pattern.material, length, label] += pattern.count
    short = dict(enumerate(result.short))
    for part in job.parts:
        for item in part.items:
            label = job.labels[item] if job.labels else ""
            cut[part.material, job.lengths[item], label] -= job.demands[item] - short.get(item, 0)
    if any(cut.values()):
        yield "the plan doesn't cut the demand"
    for key in (key for key, count in used.items() if count > supply[key]):
        yield f"the plan uses {used[key]} of the stock {key[1].text}, but there are {supply[key]}"
    cost = plain(sum((roll.cost * count for (_, roll), count in used.items()), Fraction()))
    if result.objective != (math.inf if any(result.short) else cost):
        has = (
            "lacks pieces"
            if any(result.short)
            else f"costs {cost}"
            if job.has_costs
            else f"uses {cost} rolls"
        )
        yield f"the objective is given as {result.objective}, but the plan {has}"
