"""The plugin's main call."""

from typing import Any

import colgen
from colgen import Status
from colgen.kit import DEFAULT_GAP, FilePath, Run, relative_gap, with_progress
from problems.barycenter.best_known import BestKnown
from problems.barycenter.dantzig_wolfe.reformulation import DantzigWolfe, choose_pair
from problems.barycenter.formulation import Formulation, TupleProblem
from problems.barycenter.inputs import size_limits
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.geo import warn_if_stretched
from problems.barycenter.inputs.measures import Arrays, Masses, Weights, check_measures
from problems.barycenter.inputs.reduction import Reduction
from problems.barycenter.instance import Instance
from problems.barycenter.oracles.choice import oracle_chain, quickest_oracle
from problems.barycenter.result import Result
from problems.barycenter.stages import Stages
from problems.barycenter.starts.choice import FreeStart, best_start, first_plan
from problems.barycenter.starts.warm_start import Barycenter, warm_start
from problems.barycenter.strategy import Strategy
from strategies import AllColumns


@with_progress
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
    progress: bool = False,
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
    progress : bool
        Show the run as it goes.

    Returns
    -------
    Result

    Raises
    ------
    colgen.InputError
        A ValueError that names the measure and row at fault.
    """
    chosen = Strategy.of(strategy)
    limits = chosen.limits.replace(gap=gap, time_limit=time_limit, iteration_limit=iteration_limit)
    run = Run(limits, callback)
    reduction = Reduction(check_measures(points, masses, weights, geo))
    warn_if_stretched(reduction.measures.map)
    chosen = _resolve_auto(reduction.instance, chosen.replace(limits=limits))
    best = first_plan(reduction.instance, chosen.start)
    problem, pricing = _formulate(best, chosen, executor)
    stages = Stages(problem, pricing, run, checkpoint)
    first = FreeStart(
        best, run.deadline, lambda: warm_start(best, reduction, start, run.deadline, chosen.start)
    )
    verdict = stages.run(chosen, first)
    names = {"strategy": strategy if isinstance(strategy, str) else "custom", "method": stages.method}
    return _result(reduction, best, run, verdict, names)


def _resolve_auto(instance: Instance, strategy: Strategy) -> Strategy:
    """Replace each "auto" by a choice that suits the instance's shape, and refuse what can't fit."""
    oracle, start = strategy.oracle, strategy.start
    if start == "auto":
        start = best_start(instance, strategy)
    if oracle == "auto" and isinstance(strategy.policy, AllColumns):
        oracle = "enumeration"
    elif oracle == "auto":  # near the optimal duals, box search rules most boxes out at once
        oracle = "box-search" if start == "entropic" else quickest_oracle(instance)
    if start == "entropic":
        size_limits.require_few_dimensions(instance)
    if start == "every-tuple" or (oracle == "enumeration" and isinstance(strategy.policy, AllColumns)):
        size_limits.require_room_for_every_tuple(instance, strategy.master)
    if oracle != "box-search":
        size_limits.require_enumerable(instance)
    return strategy.replace(oracle=oracle, start=start)


def _formulate(best: BestKnown[Instance], strategy: Strategy, executor: Any) -> tuple[Formulation, str]:
    """Build the LP, and say in words how it prices."""
    if strategy.oracle == "dantzig-wolfe" and (pair := choose_pair(best.instance, strategy.pair)):
        solver = strategy.transport or "networkx"
        return DantzigWolfe(best, pair, solver, strategy.threads, executor), strategy.oracle
    oracles, pricing = oracle_chain(best.instance, strategy, executor)
    return TupleProblem(best, oracles), pricing


def _result(
    reduction: Reduction,
    best: BestKnown[Instance],
    run: Run,
    verdict: tuple[Status, str],
    names: dict[str, Any],
) -> Result:
    """Put the plan and the duals in the caller's rows and units."""
    measures, plan = reduction.measures, reduction.restore_plan(best.plan)
    means, costs = reduction.locate(plan.tuples)
    objective = float((costs * plan.masses).sum())
    bound = min(best.bound, objective)
    gap = relative_gap(objective, bound, reduction.instance.resolution)
    return Result(
        points=means if measures.map is None else measures.map.to_degrees(means),
        masses=plan.masses,
        assignment=plan.tuples,
        objective=objective,
        lower_bound=bound,
        gap=gap,
        potentials=reduction.restore_potentials(best.duals.duals, bound),
        weights=measures.weights,
        data=measures.data,
        geo=measures.map is not None,
        **names | run.outcome(verdict, revised_gap=gap),
    )
