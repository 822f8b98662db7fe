"""Building the problem that a strategy describes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from colgen import Deadline, InputError, PricingOracle
from problems.barycenter import capacity, potentials, starts
from problems.barycenter.box_search import BoxSearch
from problems.barycenter.dantzig_wolfe import DantzigWolfe
from problems.barycenter.descent import LocalSearch
from problems.barycenter.enumeration import Enumeration, SweepSearch
from problems.barycenter.fixed_point import finer_plans, transport_plans
from problems.barycenter.formulation import Formulation, TupleProblem, sparsest
from problems.barycenter.instance import Instance
from problems.barycenter.matrix import tuples_at
from problems.barycenter.opening import Opening
from problems.barycenter.recoupling import recoupled_plans
from problems.barycenter.strategy import Strategy
from problems.barycenter.threads import Threads
from problems.barycenter.transport import Transport
from problems.barycenter.union_start import union_of_supports
from strategies import AllColumns

# With fewer points, the loop is done in less time than a better start takes.
_POINTS_WORTH_A_START = 120
_POINTS_WORTH_REFINING = 400
# Up to this many pairs, plain transport between two measures is quicker than the entropic start.
_PAIRS_FOR_PLAIN_TRANSPORT = 4_000_000
# Rough seconds per pricing call: a sweep per tuple, and a box search per point, by dimension.
_SWEEP_SECONDS, _BOX_SECONDS, _BOX_GROWTH = 2e-10, 3e-7, 4.0
_SLOW_PRICING = 0.02


def settle(instance: Instance, strategy: Strategy) -> Strategy:
    """Replace each "auto" by a choice that suits the instance's shape, and refuse what can't fit."""
    oracle, start = strategy.oracle, strategy.start
    if start == "auto":
        start = _best_start(instance, strategy)
    if oracle == "auto" and isinstance(strategy.policy, AllColumns):
        oracle = "enumeration"
    elif oracle == "auto":  # near the optimal duals, box search rules most boxes out at once
        oracle = "box-search" if start == "entropic" else quickest_oracle(instance)
    if start == "entropic":
        capacity.require_few_dimensions(instance)
    if start == "every-tuple" or (oracle == "enumeration" and isinstance(strategy.policy, AllColumns)):
        capacity.require_room_for_every_tuple(instance, strategy.master)
    if oracle != "box-search":
        capacity.require_enumerable(instance)
    return strategy.replace(oracle=oracle, start=start)


def _best_start(instance: Instance, strategy: Strategy) -> str:
    if len(instance.masses) < _POINTS_WORTH_A_START or instance.dimension == 1:
        return "sorted"
    plain = np.count_nonzero(instance.sizes > 1) <= 2 and instance.combinations <= _PAIRS_FOR_PLAIN_TRANSPORT
    boxed = not strategy.master.extended and strategy.oracle != "dantzig-wolfe"
    return (
        "entropic" if boxed and not plain and instance.dimension <= capacity.MOST_DIMENSIONS else "transport"
    )


def quickest_oracle(instance: Instance) -> str:
    """Choose between the two exact searches."""
    if instance.dimension <= 2 or instance.combinations > capacity.MOST_ENUMERATED:
        return "box-search"
    return "sweep" if _seconds(instance, "sweep") < _seconds(instance, "box-search") else "box-search"


def _seconds(instance: Instance, oracle: str) -> float:
    if oracle == "sweep":
        return _SWEEP_SECONDS * instance.combinations
    return float(_BOX_SECONDS * len(instance.masses) * _BOX_GROWTH ** min(instance.dimension, 100))


def exact_oracle(
    instance: Instance, name: str, threads: int | None = None, executor: Any = None
) -> PricingOracle:
    """Make an oracle that proves bounds for the LP over tuples."""
    if name == "box-search":
        return BoxSearch(instance)
    return (SweepSearch if name == "sweep" else Enumeration)(instance, threads, executor)


def first_opening(instance: Instance, start: str) -> Opening:
    """Make the start that needs no solver."""
    if start not in ("sorted", "transport", "entropic"):
        return Opening(instance, starts.greedy(instance))
    opening = Opening(instance, starts.along_the_axis(instance))
    if instance.dimension == 1:
        opening.offer_duals(potentials.on_a_line(instance))
    elif len(instance.masses) >= _POINTS_WORTH_A_START:
        opening.offer_plan(starts.by_halving(instance, instance.points))
    return opening


def improve(
    opening: Opening, strategy: Strategy, deadline: Deadline, report: Callable[[str], None], *, has_plan: bool
) -> bool:
    """Do the rest of a settled strategy's start. Return whether the loop can go on from it.

    Under a time limit, each stage leaves time for the next.
    """
    instance, gap = opening.instance, strategy.limits.gap
    _prove_guesses(opening, strategy, deadline)
    if strategy.start == "every-tuple":
        opening.tuples = [tuples_at(np.arange(instance.combinations), instance.sizes)]
    elif strategy.start == "2-approximation":
        plan = union_of_supports(instance, deadline)
        opening.offer_plan(sparsest(instance, plan) if len(plan.masses) > instance.most_points else plan)
    elif strategy.start == "transport":
        _by_transport(opening, gap, deadline, has_plan)
        _prove_guesses(opening, strategy, deadline)
        if len(instance.masses) >= _POINTS_WORTH_REFINING and opening.gap > gap:
            _refine(opening, deadline)
    elif strategy.start == "entropic" and opening.gap > gap and instance.variance > 0:
        from problems.barycenter.entropic.start import EntropicStart  # this imports Numba

        with Threads(strategy.threads) as threads:
            return EntropicStart(opening, gap, deadline, report).run(threads)
    return True


def _by_transport(opening: Opening, gap: float, deadline: Deadline, has_plan: bool) -> None:
    instance = opening.instance
    several = np.count_nonzero(instance.sizes > 1) > 2
    if several and not has_plan and opening.gap > gap:
        for plan in transport_plans(instance, Transport(deadline, 0.5)):
            opening.offer_plan(plan)
    if opening.gap > gap:
        pairs = potentials.pairwise(instance, Transport(deadline, 0.5))
        opening.offer_duals(pairs.proof)
        opening.guesses.append(pairs.guess)
        if pairs.plan is not None:
            opening.offer_plan(pairs.plan)


def _refine(opening: Opening, deadline: Deadline) -> None:
    """Polish a large instance's plan, which saves many pivots."""
    for plan in finer_plans(opening.instance, opening.plan, Transport(deadline, 0.6)):
        opening.offer_plan(plan)
    for plan in recoupled_plans(opening.instance, opening.cheapest, Transport(deadline, 0.3)):
        opening.offer_plan(plan)


def _prove_guesses(opening: Opening, strategy: Strategy, deadline: Deadline) -> None:
    instance, name = opening.instance, strategy.oracle
    wanted = opening.guesses and opening.gap > strategy.limits.gap
    if wanted and name != "dantzig-wolfe" and _seconds(instance, name) < 100:
        opening.prove_guesses(
            exact_oracle(instance, name, strategy.threads), Deadline(deadline.remaining / 2)
        )


def formulate(opening: Opening, strategy: Strategy, executor: Any) -> tuple[Formulation, str]:
    """Build the problem of a settled strategy, and say in words how it prices."""
    instance, name = opening.instance, strategy.oracle
    if name == "dantzig-wolfe" and (pair := _pair(instance, strategy)):
        return DantzigWolfe(opening, pair, strategy.transport or "networkx", strategy.threads, executor), name
    oracles = [exact_oracle(instance, name, strategy.threads, executor)]
    if (
        name in ("sweep", "box-search")
        and instance.dimension > 3
        and strategy.start != "entropic"
        and _seconds(instance, name) > _SLOW_PRICING
    ):
        return TupleProblem(opening, [LocalSearch(instance), *oracles]), f"local search and {name}"
    return TupleProblem(opening, oracles), name


def _pair(instance: Instance, strategy: Strategy) -> tuple[int, int] | None:
    """Choose Dantzig-Wolfe's two measures. A single measure leaves nothing to decompose."""
    count = len(instance.sizes)
    if strategy.pair is None or isinstance(strategy.pair, str):
        order = (
            range(count) if strategy.pair == "first" else (-instance.sizes).argsort(kind="stable").tolist()
        )
        return (order[0], order[1]) if count > 1 else None
    if not all(0 <= i < count for i in strategy.pair):
        raise InputError(f"pair is {strategy.pair}, but the measures are numbered 0 to {count - 1}")
    return strategy.pair[0], strategy.pair[1]
