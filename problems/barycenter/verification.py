"""Checking a barycenter against its input."""

import math
from dataclasses import dataclass

import numpy as np

from colgen import Deadline, InputError, Limits, PricingRequest, Status
from colgen.kit import OPTIMAL_GAP, relative_gap
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.measures import Arrays, Masses, Measures, Weights, check_measures
from problems.barycenter.inputs.reduction import Reduction
from problems.barycenter.oracles.choice import exact_oracle, quickest_oracle
from problems.barycenter.result import Result
from problems.barycenter.solving import solve
from problems.barycenter.starts.warm_start import Barycenter, support_of

_CLOSE = 1e-8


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


def verify(
    barycenter: Barycenter,
    points: Arrays | Dataset | None = None,
    masses: Masses = None,
    weights: Weights = None,
    *,
    geo: bool | None = None,
    time_limit: float | None = 60,
) -> Verification:
    """Check a result's claims, or grade a barycenter from any other tool.

    Parameters
    ----------
    barycenter : Result, (k, d) array_like, or a tuple (points, masses)
        A `Result` has its marginals, points, cost, bound and status checked; the bound is proven again
        from its potentials. Anything else gets its true cost, by exact transport to each measure, and a
        bound from a solve that starts at it.
    points, masses, weights, geo
        The input, as for `solve`. With no points, a result is checked against the input that it holds.
    time_limit : float or None
        Seconds for proving the bound.

    Returns
    -------
    Verification
    """
    Limits(time_limit=time_limit)
    if isinstance(barycenter, Result):
        geo = barycenter.geo if geo is None else geo
        if points is None:
            points, weights = barycenter.data, barycenter.weights if weights is None else weights
    if points is None:
        raise InputError("to grade a barycenter from another tool, give the measures too")
    measures = check_measures(points, masses, weights, bool(geo))
    reduction = Reduction(measures)
    if isinstance(barycenter, Result):
        return _check(barycenter, reduction, Deadline(time_limit))
    objective = _true_cost(barycenter, measures)
    bound = solve(
        measures.data, None, measures.weights, geo=bool(geo), time_limit=time_limit, start=barycenter
    ).lower_bound
    gap = relative_gap(objective, bound, reduction.instance.resolution)
    return Verification(faults=(), objective=objective, lower_bound=min(bound, objective), gap=gap)


def _true_cost(barycenter: Barycenter, measures: Measures) -> float:
    """The barycenter of two equally weighted measures costs a quarter of the transport between them."""
    sites, shares = support_of(barycenter, measures, "the barycenter")
    pairs = zip(measures.points, measures.masses, measures.weights, strict=True)
    return float(
        sum(4 * w * solve([sites, cloud], [shares, masses]).objective for cloud, masses, w in pairs if w)
    )


def _check(result: Result, reduction: Reduction, deadline: Deadline) -> Verification:
    measures, instance = reduction.measures, reduction.instance
    if fault := _malformed(result, measures):
        return Verification(faults=(fault,), objective=math.nan, lower_bound=0.0, gap=math.inf)
    faults = []
    if not np.allclose(result.weights, measures.weights, rtol=_CLOSE, atol=0):
        faults.append("the result was made with other weights")
    for i, masses in enumerate(measures.masses):
        served = np.bincount(result.assignment[:, i], result.masses, len(masses))
        if abs(served - masses)[row := abs(served - masses).argmax()] > _CLOSE:
            faults.append(
                f"measure {i}, row {row} receives {served[row]:.9g}, but its mass is {masses[row]:.9g}"
            )
    means, costs = reduction.locate(result.assignment)
    objective = float((costs * result.masses).sum())
    reach = (
        _CLOSE * np.sqrt(objective + instance.variance)
        + 1e-14 * np.abs(means)
        + 1e-9 * (measures.map is not None)
    )
    for point in np.flatnonzero((np.abs(measures.to_plane(result.points) - means) > reach).any(axis=1))[:1]:
        faults.append(f"point {point} is not the weighted mean of the rows that it serves")
    slack = _CLOSE * objective + 10 * instance.resolution
    if not abs(result.objective - objective) <= slack:
        faults.append(
            f"the objective is given as {result.objective:.10g}, but the plan costs {objective:.10g}"
        )

    bound = _proven_bound(result, reduction, slack, deadline)
    if not result.lower_bound <= bound + slack:
        why = "the time limit allowed proving" if deadline.expired else "the potentials prove"
        faults.append(f"the lower bound is given as {result.lower_bound:.10g}, but {why} only {bound:.10g}")
    claimed_gap = relative_gap(result.objective, result.lower_bound, instance.resolution)
    if not abs(result.gap - claimed_gap) <= 1e-12 or (
        result.status == Status.OPTIMAL and claimed_gap > OPTIMAL_GAP
    ):
        faults.append(
            f"objective and bound leave a gap of {claimed_gap:.3g}, which the gap or status contradicts"
        )
    gap = relative_gap(objective, bound, instance.resolution)
    return Verification(faults=tuple(faults), objective=objective, lower_bound=min(bound, objective), gap=gap)


def _malformed(result: Result, measures: Measures) -> str | None:
    sizes, count = [len(cloud) for cloud in measures.points], len(result.masses)
    shapes = [
        np.shape(a)
        for a in (result.points, result.masses, result.assignment, result.weights, *result.potentials)
    ]
    expected = [(count, measures.points[0].shape[1]), (count,), (count, len(sizes)), (len(sizes),)]
    if shapes != expected + [(size,) for size in sizes] or not count:
        return "the result's shapes don't fit the input"
    if result.assignment.dtype.kind != "i" or ((result.assignment < 0) | (result.assignment >= sizes)).any():
        return "the assignment names rows that don't exist"
    if not all(np.isfinite(array).all() for array in (result.points, result.masses, *result.potentials)):
        return "the result holds NaN or infinity"
    return "a mass is negative" if (result.masses < 0).any() else None


def _proven_bound(result: Result, reduction: Reduction, slack: float, deadline: Deadline) -> float:
    """For any duals, their value plus the least reduced cost is a bound. So is the cost of moving the means."""
    instance, duals = reduction.instance, reduction.reduce_potentials(result.potentials)
    # Centring removes offsets between measures, which cancel in every tuple but would cost digits.
    duals -= np.add.reduceat(duals * instance.masses, instance.offsets[:-1])[instance.owners]
    if result.lower_bound <= instance.constant + slack and instance.dimension > 3:
        return instance.constant
    request = PricingRequest(duals=duals, tolerance=slack / 10, deadline=deadline)
    least = exact_oracle(instance, quickest_oracle(instance)).price(request).bound
    return (
        instance.constant if least is None else max(instance.constant, instance.value(duals) + float(least))
    )
