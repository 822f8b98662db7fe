"""The plugin's main call."""

import time

import numpy as np

import colgen
from colgen.bounds import relative_gap
from colgen.loop import Callback
from problems.barycenter.assembly import formulate, settle
from problems.barycenter.coupling import Plan
from problems.barycenter.formulation import Formulation, TupleProblem, sparsest
from problems.barycenter.instance import spread
from problems.barycenter.measures import Arrays, Masses, Weights, check_measures
from problems.barycenter.reduction import Reduction
from problems.barycenter.result import Result
from problems.barycenter.strategy import Strategy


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
    chosen = Strategy.of(strategy)
    limits = chosen.limits.replace(gap=gap, time_limit=time_limit, iteration_limit=iteration_limit)
    deadline = colgen.Deadline(limits.time_limit)
    measures = check_measures(points, masses, weights)
    reduction = Reduction(measures)
    chosen = settle(reduction.instance, chosen.replace(limits=limits))
    problem = formulate(reduction.instance, chosen, deadline)
    run = colgen.solve(problem, strategy=chosen, time_limit=deadline.remaining, callback=callback)

    plan = reduction.restore_plan(_vertex(problem, run, chosen))
    duals, bound = problem.certificate(run)
    offsets = np.cumsum([0, *map(len, measures.points[:-1])])
    everything = np.concatenate(measures.points) - reduction.origin
    means, costs = spread(everything, plan.tuples + offsets, measures.weights)
    objective = float(costs @ plan.masses)
    bound = min(bound, objective)
    return Result(
        points=means + reduction.origin,
        masses=plan.masses,
        assignment=plan.tuples,
        objective=objective,
        lower_bound=bound,
        gap=relative_gap(objective, bound, problem.absolute_gap),
        status=run.status,
        message=run.message,
        potentials=reduction.restore_potentials(duals, bound),
        weights=measures.weights,
        strategy=strategy if isinstance(strategy, str) else "custom",
        method=f"{chosen.oracle} from the {chosen.start} start",
        history=run.history,
        time=time.perf_counter() - began,
    )


def _vertex(problem: Formulation, run: colgen.Result, strategy: Strategy) -> Plan:
    """Take the run's best plan, or the start if it has none, and make it sparse."""
    instance, plan = problem.instance, run.answer or problem.plan
    plan = Plan(plan.tuples[plan.masses > 0], plan.masses[plan.masses > 0])
    if strategy.master.extended and run.answer:
        tuples = instance.columns(plan.tuples)
        cost, served = tuples.costs @ plan.masses, tuples.activity(plan.masses, len(instance.masses))
        if not np.allclose(
            [cost + instance.constant, *served], [run.objective, *instance.masses], 1e-8, 1e-12
        ):
            raise colgen.InputError(
                "the master's own variables took over mass or cost, so the solution is no barycenter of the "
                "input; state such a model as a colgen.Problem of its own"
            )
    if run.answer:
        return plan if isinstance(problem, TupleProblem) else sparsest(instance, plan)
    return sparsest(instance, plan) if strategy.start == "2-approximation" else plan
