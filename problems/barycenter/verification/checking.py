"""The main call, and the checks on a free support."""

import numpy as np

from colgen import Deadline, InputError, Limits, PricingRequest
from colgen.kit import relative_gap
from problems.barycenter.histograms.result import HistogramResult
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.measures import Arrays, Masses, Measures, Weights, check_measures
from problems.barycenter.inputs.reduction import Reduction
from problems.barycenter.oracles.choice import exact_oracle, quickest_oracle
from problems.barycenter.result import Result
from problems.barycenter.solving import solve
from problems.barycenter.starts.warm_start import Barycenter, support_of
from problems.barycenter.verification.claims import (
    CLOSE,
    Verification,
    broken,
    input_faults,
    judge,
    plan_damage,
    slack_of,
)
from problems.barycenter.verification.fixed_support import check_on_bins


def verify(
    barycenter: Barycenter | HistogramResult,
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
    barycenter : Result, HistogramResult, (k, d) array_like, or a tuple (points, masses)
        A result has its marginals, points, cost, bound and status checked; the bound is proven again
        from its potentials. Anything else gets its true cost, by exact transport to each measure, and a
        bound from a solve that starts at it.
    points, masses, weights, geo
        The input, as for `solve`. With no points, a result is checked against the input that it holds.
        For a `HistogramResult`, `points` are the histograms, and the cost is the one that it holds.
    time_limit : float or None
        Seconds for proving the bound.

    Returns
    -------
    Verification
    """
    Limits(time_limit=time_limit)
    if isinstance(barycenter, HistogramResult):
        return check_on_bins(barycenter, points, weights)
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
        return broken(fault)
    faults = input_faults(result, measures.masses, measures.weights, "row")
    means, costs = reduction.locate(result.assignment)
    objective = float((costs * result.masses).sum())
    reach = (
        CLOSE * np.sqrt(objective + instance.variance)
        + 1e-14 * np.abs(means)
        + 1e-9 * (measures.map is not None)
    )
    for point in np.flatnonzero((np.abs(measures.to_plane(result.points) - means) > reach).any(axis=1))[:1]:
        faults.append(f"point {point} is not the weighted mean of the rows that it serves")
    bound = _proven_bound(result, reduction, slack_of(objective, instance.resolution), deadline)
    return judge(result, faults, objective, bound, instance.resolution, in_time=not deadline.expired)


def _malformed(result: Result, measures: Measures) -> str | None:
    fits = np.shape(result.points) == (np.size(result.masses), measures.points[0].shape[1])
    if not fits or any(np.ndim(one) != 1 for one in result.potentials):
        return "the result's shapes don't fit the input"
    if not np.isfinite(result.points).all():
        return "the result holds NaN or infinity"
    return plan_damage(result, [len(cloud) for cloud in measures.points])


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
