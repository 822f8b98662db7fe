"""Building the problem that a strategy describes."""

from colgen import Deadline, InputError
from problems.barycenter import capacity
from problems.barycenter.box_search import BoxSearch
from problems.barycenter.dantzig_wolfe import DantzigWolfe
from problems.barycenter.enumeration import Enumeration
from problems.barycenter.formulation import Formulation, TupleProblem
from problems.barycenter.instance import Instance
from problems.barycenter.starts import STARTS
from problems.barycenter.strategy import Strategy
from strategies import AllColumns


def settle(instance: Instance, strategy: Strategy) -> Strategy:
    """Replace each "auto" by a choice that suits the instance, and refuse what can't fit."""
    oracle = "box-search" if strategy.oracle == "auto" else strategy.oracle
    start = "sorted" if strategy.start == "auto" else strategy.start
    if start == "every-tuple" or (oracle == "enumeration" and isinstance(strategy.policy, AllColumns)):
        capacity.require_room_for_every_tuple(instance, strategy.master)
    if oracle in ("enumeration", "dantzig-wolfe"):
        capacity.require_enumerable(instance)
    return strategy.replace(oracle=oracle, start=start)


def formulate(instance: Instance, strategy: Strategy, deadline: Deadline) -> Formulation:
    """Build the start and the oracles of a settled strategy."""
    plan = STARTS[strategy.start](instance, deadline)
    if strategy.oracle == "box-search":
        return TupleProblem(instance, plan, [BoxSearch(instance)])
    if strategy.oracle == "dantzig-wolfe" and (pair := _pair(instance, strategy)):
        return DantzigWolfe(instance, plan, pair, strategy.transport or "networkx", strategy.threads)
    return TupleProblem(instance, plan, [Enumeration(instance, strategy.threads)])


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
