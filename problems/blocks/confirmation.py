"""Holding a solution, or a claim that there is no end to them, against the model's own numbers.

A solver's tolerance is too coarse for a row whose coefficients differ by many orders: a miss that is nothing to the
largest can be everything to the smallest. Here a row may miss by 1e-7, or by that share of its smallest coefficient if
that is less, and by rounding.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from colgen import Deadline, Result, Status
from colgen.kit import OPTIMAL_GAP, Floats, Run, relative_gap
from problems.blocks.compact import Compact
from strategies import IntegerResult

Found = Result | IntegerResult

TOO_WIDE = "the model's coefficients may differ too widely for double precision"

_ROUNDS = 4


def confirmed(compact: Compact, found: Found, run: Run, absolute_gap: float) -> Found:
    """Mend the solution, and withdraw any claim that then doesn't hold."""
    linear, deadline = compact.linear, Deadline(max(run.deadline.remaining, 1.0))
    worst = linear.sign * math.inf
    withdrawn = dataclasses.replace(found, status=Status.STALLED, objective=worst, gap=math.inf, answer=None)
    if found.status is Status.UNBOUNDED and not _is_endless(compact, deadline):
        return dataclasses.replace(withdrawn, message=f"no ray confirms that it is unbounded; {TOO_WIDE}")
    scaled = (compact.units.variables != 1).any()  # beside a huge objective, a slope can pass for flat
    if found.status is Status.OPTIMAL and scaled and _is_endless(compact, deadline):
        return dataclasses.replace(withdrawn, status=Status.UNBOUNDED, bound=-worst)
    if found.answer is None or not (amiss := misses(compact, linear.rounded(found.answer))).any():
        return found
    if (x := mended(compact, found.answer, deadline)) is None:
        if deadline.expired and (amiss <= 1e-6 * compact.units.rows).all():
            return found
        name = linear.constraints[(amiss / compact.units.rows).argmax()].name
        return dataclasses.replace(withdrawn, message=f"the best point found breaks {name}; {TOO_WIDE}")
    objective = float(linear.costs @ x + linear.constant)
    bound = linear.sign * min(linear.sign * found.bound, linear.sign * objective)
    gap = relative_gap(linear.sign * objective, linear.sign * bound, absolute_gap)
    found = dataclasses.replace(found, answer=x, objective=objective, bound=bound, gap=gap)
    if found.status in (Status.OPTIMAL, Status.GAP_LIMIT) and gap > max(OPTIMAL_GAP, run.limits.gap):
        return dataclasses.replace(
            found, status=Status.STALLED, message=f"mending the rows opened a gap; {TOO_WIDE}"
        )
    return found


def misses(compact: Compact, x: Floats, share: float = 1e-7) -> Floats:
    """Say by how much `x` breaks each row; zero where that is allowed."""
    linear, activity = compact.linear, compact.linear.matrix @ x
    excess = np.maximum(linear.row_lower - activity, activity - linear.row_upper)
    return np.where(excess > _allowed(compact, x, share), excess, 0.0)


def _allowed(compact: Compact, x: Floats, share: float) -> Floats:
    sizes, smallest = abs(compact.linear.matrix).tocoo(), compact.units.rows.clip(max=1)
    np.minimum.at(smallest, sizes.row, sizes.data * compact.units.variables[sizes.col])
    return share * smallest + 1e-15 * (sizes.tocsr() @ np.abs(x))


def mended(compact: Compact, x: Floats, deadline: Deadline, share: float = 1e-7) -> Floats | None:
    """Move the continuous variables until every row holds, by LPs that magnify what is amiss. None if they can't."""
    linear, rows = compact.linear, compact.units.rows
    for _ in range(_ROUNDS):
        x = linear.rounded(x)
        if not (worst := (misses(compact, x, share) / rows).max(initial=0)):
            return x
        activity, zoom = linear.matrix @ x, min(1 / worst, 1e15)
        leeway = _allowed(compact, x, share) / 2  # without it, rounding makes dependent equations contradict
        local = dataclasses.replace(
            linear,
            row_lower=zoom * (linear.row_lower - activity - leeway),
            row_upper=zoom * (linear.row_upper - activity + leeway),
            lower=np.where(linear.integer, 0.0, zoom * (linear.lower - x)),
            upper=np.where(linear.integer, 0.0, zoom * (linear.upper - x)),
        )
        step = Compact(local.with_infinities(), compact.units).nearest_to_zero(deadline.remaining)
        if step is None:
            return None
        x = x + step / zoom
    return None


def _is_endless(compact: Compact, deadline: Deadline) -> bool:
    """Say whether there is a direction that keeps every row and improves the objective."""
    linear, units = compact.linear, compact.units.variables
    low, high = (np.where(np.isfinite(side), 0.0, side) for side in (linear.row_lower, linear.row_upper))
    box: dict[str, Any] = {"lower": -units * np.isinf(linear.lower), "upper": units * np.isinf(linear.upper)}
    continuous = np.zeros(len(units), dtype=bool)
    cone = Compact(
        dataclasses.replace(linear, row_lower=low, row_upper=high, integer=continuous, **box), compact.units
    )
    lp = cone.relaxation(deadline.remaining)
    ray = None if lp is None else mended(cone, lp[0], deadline, share=0.0)
    return ray is not None and linear.sign * (linear.costs @ ray) < -1e-9 * (
        np.abs(linear.costs) @ np.abs(ray)
    )
