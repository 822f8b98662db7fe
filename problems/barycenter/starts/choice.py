"""Which start suits an instance, and running it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from colgen import Deadline
from problems.barycenter.best_known import BestKnown
from problems.barycenter.formulation import Formulation, sparsest
from problems.barycenter.inputs import size_limits
from problems.barycenter.instance import Instance
from problems.barycenter.matrix import tuples_at
from problems.barycenter.oracles.choice import exact_oracle, pricing_seconds
from problems.barycenter.starts import duals, ordering
from problems.barycenter.starts.fixed_point import finer_plans, transport_plans
from problems.barycenter.starts.rematching import rematched_plans
from problems.barycenter.starts.two_approximation import union_of_supports
from problems.barycenter.starts.two_marginal import TwoMarginal
from problems.barycenter.strategy import Strategy
from problems.barycenter.threads import Threads

# With fewer points, the loop is done in less time than a better start takes.
_POINTS_WORTH_A_START = 120
_POINTS_WORTH_REFINING = 400
# Up to this many pairs, plain transport between two measures is quicker than the entropic start.
_PAIRS_FOR_PLAIN_TRANSPORT = 4_000_000


def best_start(instance: Instance, strategy: Strategy) -> str:
    """Choose the start of "auto"."""
    if len(instance.masses) < _POINTS_WORTH_A_START or instance.dimension == 1:
        return "sorted"
    plain = np.count_nonzero(instance.sizes > 1) <= 2 and instance.combinations <= _PAIRS_FOR_PLAIN_TRANSPORT
    boxed = not strategy.master.extended and strategy.oracle != "dantzig-wolfe"
    few_dimensions = instance.dimension <= size_limits.MOST_DIMENSIONS
    return "entropic" if boxed and few_dimensions and not plain else "transport"


def first_plan(instance: Instance, start: str) -> BestKnown[Instance]:
    """Make the start that needs no solver."""
    if start not in ("sorted", "transport", "entropic"):
        return BestKnown(instance, ordering.greedy(instance))
    best = BestKnown(instance, ordering.along_the_axis(instance))
    if instance.dimension == 1:
        best.offer_duals(duals.on_a_line(instance))
    elif len(instance.masses) >= _POINTS_WORTH_A_START:
        best.offer_plan(ordering.by_halving(instance, instance.points))
    return best


@dataclass
class FreeStart:
    """The starts of a barycenter with free support. Under a time limit, each stage leaves time for the next."""

    best: BestKnown[Instance]
    deadline: Deadline
    warm_start: Callable[[], bool]
    fallback = "transport"
    problem: Formulation | None = None

    def prepare(self) -> bool:
        return self.warm_start()

    def improve(self, strategy: Strategy, report: Callable[[str], None], *, has_plan: bool) -> bool:
        best, deadline = self.best, self.deadline
        instance, gap = best.instance, strategy.limits.gap
        _prove_guesses(best, strategy, deadline)
        if strategy.start == "every-tuple":
            best.tuples = [tuples_at(np.arange(instance.combinations), instance.sizes)]
        elif strategy.start == "2-approximation":
            plan = union_of_supports(instance, deadline)
            best.offer_plan(sparsest(instance, plan) if len(plan.masses) > instance.most_points else plan)
        elif strategy.start == "transport":
            _by_transport(best, gap, deadline, has_plan)
            _prove_guesses(best, strategy, deadline)
            if len(instance.masses) >= _POINTS_WORTH_REFINING and best.gap > gap:
                _refine(best, deadline)
        elif strategy.start == "entropic" and best.gap > gap and instance.variance > 0:
            # These import Numba.
            from problems.barycenter.starts.entropic.lattice_levels import LatticeLevels
            from problems.barycenter.starts.entropic.start import EntropicStart

            with Threads(strategy.threads) as threads:
                return EntropicStart(best, LatticeLevels(best, threads, deadline), gap, report).run()
        return True


def _by_transport(best: BestKnown[Instance], gap: float, deadline: Deadline, has_plan: bool) -> None:
    instance = best.instance
    several = np.count_nonzero(instance.sizes > 1) > 2
    if several and not has_plan and best.gap > gap:
        for plan in transport_plans(instance, TwoMarginal(deadline, 0.5)):
            best.offer_plan(plan)
    if best.gap > gap:
        pairs = duals.pairwise(instance, TwoMarginal(deadline, 0.5))
        best.offer_duals(pairs.proof)
        best.guesses.append(pairs.guess)
        if pairs.plan is not None:
            best.offer_plan(pairs.plan)


def _refine(best: BestKnown[Instance], deadline: Deadline) -> None:
    """Polish a large instance's plan, which saves many pivots."""
    for plan in finer_plans(best.instance, best.plan, TwoMarginal(deadline, 0.6)):
        best.offer_plan(plan)
    for plan in rematched_plans(best.instance, best.cheapest, TwoMarginal(deadline, 0.3)):
        best.offer_plan(plan)


def _prove_guesses(best: BestKnown[Instance], strategy: Strategy, deadline: Deadline) -> None:
    instance, name = best.instance, strategy.oracle
    wanted = best.guesses and best.gap > strategy.limits.gap
    if wanted and name != "dantzig-wolfe" and pricing_seconds(instance, name) < 100:
        best.prove_guesses(exact_oracle(instance, name, strategy.threads), Deadline(deadline.remaining / 2))
