"""The plugin's main call."""

import time

import numpy as np

import colgen
from colgen.bounds import relative_gap
from colgen.loop import Callback
from colgen.registry import find_strategy
from problems.barycenter.box_search import BoxSearch
from problems.barycenter.formulation import TupleProblem
from problems.barycenter.instance import spread
from problems.barycenter.measures import Arrays, Masses, Weights, check_measures
from problems.barycenter.reduction import Reduction
from problems.barycenter.result import Result
from problems.barycenter.starts import sorted_greedy


def solve(
    points: Arrays,
    masses: Masses = None,
    weights: Weights = None,
    strategy: str | colgen.Strategy = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    *,
    iteration_limit: int | None = None,
    callback: Callback | None = None,
) -> Result:
    """Find an exact Wasserstein barycenter of discrete measures, with a proven bound.

    Parameters
    ----------
    points : list of (k_i, d) array_like
        One array per measure; (k_i,) for one dimension.
    masses : list of (k_i,) array_like, optional
        Zero or more, and normalised for you. The default is equal masses.
    weights : (n,) array_like or {"uniform", "size", "inverse-size"}, optional
        Normalised for you. A measure's size is its number of rows. The default is uniform.
    strategy : str or Strategy
    gap : float, optional
        The relative gap to stop at: 1e-8, unless the strategy has its own.
    time_limit : float, optional
        Seconds.
    iteration_limit : int, optional
    callback : callable, optional
        Called with each `colgen.Iteration`. Returning True stops the run.

    Returns
    -------
    Result

    Raises
    ------
    colgen.InputError
        A ValueError that names the measure and row at fault.
    """
    began = time.perf_counter()
    chosen = find_strategy(strategy)
    if strategy == "auto":
        chosen = chosen.replace(master=colgen.DenseMaster())
    limits = chosen.limits.replace(gap=gap, time_limit=time_limit, iteration_limit=iteration_limit)
    deadline = colgen.Deadline(limits.time_limit)
    measures = check_measures(points, masses, weights)
    reduction = Reduction(measures)
    instance = reduction.instance
    start = sorted_greedy(instance, deadline)
    problem = TupleProblem(instance, start, [BoxSearch(instance)])
    run = colgen.solve(
        problem, strategy=chosen.replace(limits=limits), time_limit=deadline.remaining, callback=callback
    )

    assert run.duals is not None
    plan = reduction.restore_plan(start if run.answer is None else run.answer)
    offsets = np.cumsum([0, *map(len, measures.points[:-1])])
    everything = np.concatenate(measures.points) - reduction.origin
    means, costs = spread(everything, plan.tuples + offsets, measures.weights)
    objective = float(costs @ plan.masses)
    bound = min(run.bound, objective)
    return Result(
        points=means + reduction.origin,
        masses=plan.masses,
        assignment=plan.tuples,
        objective=objective,
        lower_bound=bound,
        gap=relative_gap(objective, bound, problem.absolute_gap),
        status=run.status,
        message=run.message,
        potentials=reduction.restore_potentials(run.duals, bound),
        weights=measures.weights,
        strategy=strategy if isinstance(strategy, str) else "custom",
        history=run.history,
        time=time.perf_counter() - began,
    )
