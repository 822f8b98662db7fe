"""Which oracle suits an instance."""

from typing import Any

from colgen import PricingOracle
from problems.barycenter.inputs.size_limits import MOST_ENUMERATED
from problems.barycenter.instance import Instance
from problems.barycenter.oracles.box_search import BoxSearch
from problems.barycenter.oracles.enumeration import Enumeration, SweepSearch
from problems.barycenter.oracles.local_search import LocalSearch
from problems.barycenter.strategy import Strategy

# Rough seconds per pricing call: a sweep per tuple, and a box search per point, by dimension.
_SWEEP_SECONDS, _BOX_SECONDS, _BOX_GROWTH = 2e-10, 3e-7, 4.0
_SLOW_PRICING = 0.02


def quickest_oracle(instance: Instance) -> str:
    """Choose between the two exact searches."""
    if instance.dimension <= 2 or instance.combinations > MOST_ENUMERATED:
        return "box-search"
    return (
        "sweep"
        if pricing_seconds(instance, "sweep") < pricing_seconds(instance, "box-search")
        else "box-search"
    )


def pricing_seconds(instance: Instance, oracle: str) -> float:
    """Guess how long one call takes."""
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


def oracle_chain(instance: Instance, strategy: Strategy, executor: Any) -> tuple[list[PricingOracle], str]:
    """Put local search before an exact search that is slow. Say in words how the chain prices."""
    name = strategy.oracle
    exact = exact_oracle(instance, name, strategy.threads, executor)
    searches = name in ("sweep", "box-search") and instance.dimension > 3 and strategy.start != "entropic"
    if searches and pricing_seconds(instance, name) > _SLOW_PRICING:
        return [LocalSearch(instance), exact], f"local search and {name}"
    return [exact], name
