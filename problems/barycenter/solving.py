"""The plugin's main call."""

import time
import warnings
from typing import Any

import numpy as np

import colgen
from colgen.bounds import relative_gap
from colgen.checkpoint import Keeper
from colgen.storage import FilePath
from colgen.strategy import DEFAULT_GAP
from colgen.verdict import INTERRUPTED, TIME_IS_UP, Verdict, final_verdict, gap_verdict
from problems.barycenter.assembly import first_opening, formulate, improve, refine, settle
from problems.barycenter.coupling import Plan
from problems.barycenter.dataset import Dataset
from problems.barycenter.formulation import Formulation, TupleProblem, sparsest
from problems.barycenter.geo import ACCURATE_WITHIN
from problems.barycenter.hints import Barycenter, take_hint
from problems.barycenter.instance import Instance
from problems.barycenter.measures import Arrays, Masses, Weights, check_measures
from problems.barycenter.reduction import Reduction
from problems.barycenter.result import Result
from problems.barycenter.strategy import Strategy

_SHORTCUTS = {"sorted": "sorting", "transport": "two-marginal transport"}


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
    keeper = None if checkpoint is None else Keeper(checkpoint, problem)
    method = _SHORTCUTS.get(chosen.start, "the start") + " alone"
    history: tuple[colgen.Iteration, ...] = ()
    try:
        hinted = start is not None and take_hint(opening, reduction, start, deadline)
        improve(opening, chosen, deadline, has_plan=hinted)
        if opening.gap > limits.gap:
            refine(opening, chosen, deadline)
        verdict = None if chosen.master.extended else gap_verdict(opening.gap, limits.gap)
        if verdict is None:
            method = f"{pricing} from " + (
                "a checkpoint" if keeper and keeper.saved else f"the {chosen.start} start"
            )
            verdict, history = _run(problem, chosen, deadline, checkpoint, callback)
    except KeyboardInterrupt:
        verdict = INTERRUPTED
    if keeper and not keeper.saved and not history:  # the loop didn't get to save
        keeper.write(problem.start(), problem.dual_start().duals, problem.dual_start().bound)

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
        method=method,
        history=history,
        time=time.perf_counter() - began,
    )


def _run(
    problem: Formulation,
    strategy: Strategy,
    deadline: colgen.Deadline,
    checkpoint: colgen.Checkpoint | FilePath | None,
    callback: colgen.Callback | None,
) -> tuple[Verdict, tuple[colgen.Iteration, ...]]:
    """Run the loop, and leave its plan and bound in the problem's opening."""
    if deadline.expired:
        return TIME_IS_UP, ()
    instance, opening = problem.instance, problem.opening
    run = colgen.solve(
        problem, strategy=strategy, time_limit=deadline.remaining, checkpoint=checkpoint, callback=callback
    )
    if run.answer is not None:
        if strategy.master.extended:
            _require_barycenter(instance, run.answer, run.objective)
        opening.offer_vertex(
            run.answer if isinstance(problem, TupleProblem) else sparsest(instance, run.answer)
        )
    opening.offer_duals(problem.certificate(run))
    return (run.status, run.message), run.history


def _require_barycenter(instance: Instance, plan: Plan, objective: float) -> None:
    found = [instance.cost(plan) + instance.constant, *instance.marginals(plan)]
    if not np.allclose(found, [objective, *instance.masses], rtol=1e-8, atol=1e-12):
        raise colgen.InputError(
            "the master's own variables took over mass or cost, so the solution is no barycenter of the "
            "input; state such a model as a colgen.Problem of its own"
        )
