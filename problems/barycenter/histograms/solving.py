"""The main call for histograms."""

from typing import Any

import numpy as np

import colgen
from colgen import Status
from colgen.kit import DEFAULT_GAP, FilePath, Floats, Run, relative_gap, with_progress
from problems.barycenter.best_known import BestKnown
from problems.barycenter.formulation import TupleProblem
from problems.barycenter.histograms.instance import Bins
from problems.barycenter.histograms.pricing import SiteSearch
from problems.barycenter.histograms.result import HistogramResult
from problems.barycenter.histograms.start import FixedStart, best_start
from problems.barycenter.inputs.histograms import check_histograms
from problems.barycenter.inputs.measures import Weights, check_weights
from problems.barycenter.plan import Plan, north_west
from problems.barycenter.stages import Stages
from problems.barycenter.starts.ordering import greedy
from problems.barycenter.strategy import Strategy
from problems.barycenter.threads import Threads


@with_progress
def solve_histograms(
    histograms: Any,
    *,
    support: Any = None,
    cost: Any = None,
    weights: Weights = None,
    strategy: str | colgen.Strategy = "auto",
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    checkpoint: colgen.Checkpoint | FilePath | None = None,
    callback: colgen.Callback | None = None,
    progress: bool = False,
) -> HistogramResult:
    """Find an exact Wasserstein barycenter of histograms on fixed bins, with a proven bound.

    Parameters
    ----------
    histograms : (n, bins) or (n, height, width, ...) array_like, list of PIL images, or Dataset
        Masses of zero or more, normalised for you. The bins of a dataset are its pixels, or all its points.
    support : (bins, d) or (height, width, ..., d) array_like, or networkx graph, optional
        Where the bins are; (bins,) on a line. The default is their indices. In a graph, the bins are the nodes
        in its own order, and a distance is a shortest path by the edges' "weight", which is 1 where absent.
    cost : str, (sites, bins) array_like, or networkx graph, optional
        "squared-distance", the default; "distance", which gives a Wasserstein median; "city-block"; or, from
        longitude and latitude, "great-circle" or "squared-great-circle" in kilometres. A matrix may hold any
        finite costs. A graph stands for the distances in it.
    weights : (n,) array_like or {"uniform", "size", "inverse-size"}, optional
        Normalised for you. A histogram's size is its number of bins with mass.
    strategy, gap, time_limit, iteration_limit, checkpoint, callback, progress
        As for `solve`. Whichever oracle a strategy names, pricing searches the sites.

    Returns
    -------
    HistogramResult

    Raises
    ------
    colgen.InputError
        A ValueError that names the histogram and bin at fault.
    """
    chosen = Strategy.of(strategy)
    limits = chosen.limits.replace(gap=gap, time_limit=time_limit, iteration_limit=iteration_limit)
    run, data = Run(limits, callback), check_histograms(histograms, support, cost)
    weights = check_weights(weights, np.count_nonzero(data.flat, axis=1).tolist())
    with Threads(chosen.threads) as threads:
        instance = Bins(data, weights, threads)
        chosen = chosen.replace(limits=limits, start=best_start(instance, chosen))
        best = BestKnown(instance, greedy(instance))
        stages = Stages(TupleProblem(best, [SiteSearch(instance)]), "site search", run, checkpoint)
        verdict = stages.run(chosen, FixedStart(best, run.deadline))
        names = {"strategy": strategy if isinstance(strategy, str) else "custom", "method": stages.method}
        return _result(best, weights, run, verdict, names)


def _result(
    best: BestKnown[Bins], weights: Floats, run: Run, verdict: tuple[Status, str], names: dict[str, Any]
) -> HistogramResult:
    """Put the plan and the duals in the caller's bins."""
    instance, data = best.instance, best.instance.data
    plan = Plan(best.plan.tuples[best.plan.masses > 0], best.plan.masses[best.plan.masses > 0])
    sites, costs = instance.locate(plan.tuples)
    order, masses = sites.argsort(kind="stable"), plan.masses / plan.masses.sum()
    objective = float((costs * masses).sum()) + instance.constant
    assignment = np.zeros((len(order), len(weights)), dtype=np.int64)
    assignment[:, instance.numbers] = instance.bins[plan.tuples[order] + instance.offsets[:-1]]
    sites, masses = sites[order], masses[order]
    if len(idle := np.flatnonzero(weights == 0)):  # any transport to those will do
        pieces, masses = north_west([masses, *data.flat[idle]])
        sites, assignment = sites[pieces[:, 0]], assignment[pieces[:, 0]]
        assignment[:, idle] = pieces[:, 1:]
    potentials = _potentials(instance, best.duals.duals)
    value = float((potentials * data.flat).sum())
    bound = min(best.bound, value, objective)
    potentials -= weights[:, None] * (value - bound)
    gap = relative_gap(objective, bound, instance.resolution)
    return HistogramResult(
        histogram=np.bincount(sites, masses, instance.ground.sites)
        .reshape(data.site_shape)
        .astype(np.float64),
        objective=objective,
        lower_bound=bound,
        gap=gap,
        potentials=potentials.reshape(data.masses.shape),
        sites=sites,
        assignment=assignment,
        masses=masses,
        weights=weights,
        data=data,
        **names | run.outcome(verdict, revised_gap=gap),
    )


def _potentials(instance: Bins, duals: Floats) -> Floats:
    """Give every bin, empty or not, the highest potential that leaves each site's least reduced cost as it is."""
    ground, potentials = instance.ground, np.zeros(instance.data.flat.shape)
    levels = instance.to_sites(duals).values
    levels -= instance.weights[:, None] * levels.sum(axis=0).min()
    every = np.arange(instance.data.masses[0].size)
    found = instance.each(lambda i: ground.to_bins(every, instance.weights[i], -levels[i]).values)
    potentials[instance.numbers] = found + instance.weights[:, None] * ground.floors
    return potentials
