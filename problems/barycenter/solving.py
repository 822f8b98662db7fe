"""The plugin's main call."""

import time
import warnings
from typing import Any

import colgen
from colgen.engine.bounds import relative_gap
from colgen.engine.verdict import INTERRUPTED, STOPPED, final_verdict
from colgen.files.storage import FilePath
from colgen.strategy import DEFAULT_GAP
from problems.barycenter.assembly import first_opening, formulate, settle
from problems.barycenter.dataset import Dataset
from problems.barycenter.geo import ACCURATE_WITHIN
from problems.barycenter.hints import Barycenter, take_hint
from problems.barycenter.measures import Arrays, Masses, Weights, check_measures
from problems.barycenter.progress import Progress, Stopped
from problems.barycenter.reduction import Reduction
from problems.barycenter.result import Result
from problems.barycenter.running import Run
from problems.barycenter.strategy import Strategy


def solve(
    points: Arrays | Dataset,
    masses: Masses = None,
    weights: Weights = None,
    strategy: str | colgen.Strategy = "auto",
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    *,
    geo: bool = False,
    start: Barycenter | None = None,
    iteration_limit: int | None = None,
    executor: Any = None,
    checkpoint: colgen.Checkpoint | FilePath | None = None,
    callback: colgen.Callback | None = None,
) -> Result:
    """Find an exact Wasserstein barycenter of discrete measures, with a proven bound.

    Parameters
    ----------
    points : list of (k_i, d) array_like, or Dataset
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
    geo : bool
        Take the coordinates as longitude and latitude, and measure in kilometres on a local map.
    start : Result, (k, d) array_like, or a tuple (points, masses), optional
        A barycenter to begin from: an earlier result, or an approximation from any tool.
    iteration_limit : int, optional
    executor : concurrent.futures.Executor or distributed.Client, optional
        Shares out the sweeps over all tuples. Box search doesn't use it.
    checkpoint : path or colgen.Checkpoint, optional
        Resume from this file if it exists, and save the columns and the bound to it as the run goes on.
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
    chosen = Strategy.of(strategy)
    limits = chosen.limits.replace(gap=gap, time_limit=time_limit, iteration_limit=iteration_limit)
    deadline = colgen.Deadline(limits.time_limit)
    measures = check_measures(points, masses, weights, geo)
    if measures.map is not None and measures.map.reach > ACCURATE_WITHIN:
        warnings.warn(
            f"the places lie up to {measures.map.reach:,.0f} km from their centre; beyond "
            f"{ACCURATE_WITHIN:,.0f} km, a flat map's distances can be too long by more than 0.4%",
            stacklevel=2,
        )
    reduction = Reduction(measures)
    chosen = settle(reduction.instance, chosen.replace(limits=limits))
    opening = first_opening(reduction.instance, chosen.start)
    problem, pricing = formulate(opening, chosen, executor)
    progress = Progress(problem, began, callback, checkpoint)
    run = Run(problem, pricing, deadline, progress)
    try:
        hinted = start is not None and take_hint(opening, reduction, start, deadline, chosen.start)
        verdict = run.finish(chosen, has_plan=hinted)
    except Stopped:
        verdict = STOPPED
    except KeyboardInterrupt:
        verdict = INTERRUPTED
    progress.save()

    plan = reduction.restore_plan(opening.plan)
    means, costs = reduction.locate(plan.tuples)
    objective = float((costs * plan.masses).sum())
    bound = min(opening.bound, objective)
    proven_gap = relative_gap(objective, bound, reduction.instance.resolution)
    status, message = final_verdict(verdict, proven_gap, limits.gap)
    return Result(
        points=means if measures.map is None else measures.map.to_degrees(means),
        masses=plan.masses,
        assignment=plan.tuples,
        objective=objective,
        lower_bound=bound,
        gap=proven_gap,
        status=status,
        message=message,
        potentials=reduction.restore_potentials(opening.duals.duals, bound),
        weights=measures.weights,
        data=measures.data,
        geo=bool(geo),
        strategy=strategy if isinstance(strategy, str) else "custom",
        method=run.method,
        history=tuple(progress.history),
        time=time.perf_counter() - began,
    )
