"""What any barycenter claims, and whether that holds."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from colgen import Status
from colgen.kit import OPTIMAL_GAP, Floats, relative_gap

CLOSE = 1e-8


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What `verify` found. It is true if there are no faults.

    Attributes
    ----------
    faults : tuple of str
        Each claim that is false, or that couldn't be confirmed in time.
    objective : float
        The cost, worked out anew. It is NaN if the result is too broken to have one.
    lower_bound : float
        Proven anew.
    gap : float
        The cost is above the optimum by at most this share of itself.
    """

    faults: tuple[str, ...]
    objective: float
    lower_bound: float
    gap: float

    def __bool__(self) -> bool:
        return not self.faults


def broken(fault: str) -> Verification:
    """Reject a result that is too damaged for any other check."""
    return Verification(faults=(fault,), objective=math.nan, lower_bound=0.0, gap=math.inf)


def plan_damage(result: Any, sizes: list[int]) -> str | None:
    """Find what keeps a result's `assignment` and `masses` from being a plan for measures of these sizes."""
    count = np.size(result.masses)
    shapes = [np.shape(array) for array in (result.masses, result.assignment, result.weights)]
    if (
        not count
        or shapes != [(count,), (count, len(sizes)), (len(sizes),)]
        or list(map(np.size, result.potentials)) != sizes
    ):
        return "the result's shapes don't fit the input"
    if result.assignment.dtype.kind != "i" or ((result.assignment < 0) | (result.assignment >= sizes)).any():
        return "the assignment names rows that don't exist"
    if not all(np.isfinite(array).all() for array in (result.masses, *result.potentials)):
        return "the result holds NaN or infinity"
    return "a mass is negative" if (result.masses < 0).any() else None


def input_faults(result: Any, masses: list[Floats], weights: Floats, part: str) -> list[str]:
    """Check that the plan is for these weights, and meets these masses. A `part` is a row or a bin."""
    faults = []
    if not np.allclose(result.weights, weights, rtol=CLOSE, atol=0):
        faults.append("the result was made with other weights")
    for i, wanted in enumerate(masses):
        served = np.bincount(result.assignment[:, i], result.masses, len(wanted))
        if abs(served - wanted)[j := abs(served - wanted).argmax()] > CLOSE:
            faults.append(
                f"measure {i}, {part} {j} receives {served[j]:.9g}, but its mass is {wanted[j]:.9g}"
            )
    return faults


def slack_of(objective: float, resolution: float) -> float:
    """Say how far a claimed cost or bound may be off through rounding."""
    return CLOSE * abs(objective) + 10 * resolution


def judge(
    result: Any, faults: list[str], objective: float, bound: float, resolution: float, *, in_time: bool = True
) -> Verification:
    """Set the claimed objective, bound, gap and status against the true `objective` and a proven `bound`."""
    slack, faults = slack_of(objective, resolution), list(faults)
    if not abs(result.objective - objective) <= slack:
        faults.append(
            f"the objective is given as {result.objective:.10g}, but the plan costs {objective:.10g}"
        )
    if not result.lower_bound <= bound + slack:
        why = "the potentials prove" if in_time else "the time limit allowed proving"
        faults.append(f"the lower bound is given as {result.lower_bound:.10g}, but {why} only {bound:.10g}")
    claimed = relative_gap(result.objective, result.lower_bound, resolution)
    if not abs(result.gap - claimed) <= 1e-12 or (result.status == Status.OPTIMAL and claimed > OPTIMAL_GAP):
        faults.append(
            f"objective and bound leave a gap of {claimed:.3g}, which the gap or status contradicts"
        )
    gap = relative_gap(objective, bound, resolution)
    return Verification(faults=tuple(faults), objective=objective, lower_bound=min(bound, objective), gap=gap)
