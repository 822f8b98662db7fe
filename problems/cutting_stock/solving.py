"""The plugin's main call."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import colgen
from colgen.engine.verdict import final_verdict
from colgen.files.storage import FilePath
from colgen.strategy import DEFAULT_GAP
from problems.cutting_stock.arc_flow import ArcBranching
from problems.cutting_stock.formulation import CuttingStock
from problems.cutting_stock.order import Length, plain
from problems.cutting_stock.result import Result, cuts_of, describe, exact_plan
from strategies import CapPool, Smoothing, solve_integer


@dataclass(frozen=True, kw_only=True)
class Strategy(colgen.Strategy):
    """A strategy whose name is looked up among those for cutting stock first."""

    group: ClassVar[str] = "strategies.cutting_stock"


NODE_LIMIT = 500

# A mis-price costs a whole knapsack, so a moderate fixed weight beats the self-adjusting one here.
AUTO = Strategy(master=colgen.DenseMaster(), deletion=CapPool(), stabiliser=Smoothing(0.7))


def solve(
    widths: Iterable[Length],
    demands: Iterable[float] | None = None,
    *,
    capacity: Length,
    strategy: str | colgen.Strategy = "auto",
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    node_limit: int | None = NODE_LIMIT,
    checkpoint: colgen.Checkpoint | FilePath | None = None,
    callback: colgen.Callback | None = None,
) -> Result:
    """Cut the demanded pieces from as few rolls as possible.

    Parameters
    ----------
    widths : (n,) iterable of numbers
        Decimals are exact: three pieces of 0.1 fit a roll of 0.3. Equal widths are one item.
    demands : (n,) iterable of int, optional
        The default is one of each.
    capacity : number
        The width of a roll.
    strategy, gap, time_limit, checkpoint, callback : optional
        As in `colgen.solve`.
    node_limit : int or None
        Of branch-and-price. None searches until the plan is proven optimal, which can take very long.

    Returns
    -------
    Result

    Raises
    ------
    colgen.InputError
        A ValueError that names the item at fault.
    """
    began = time.perf_counter()
    problem = CuttingStock(widths, demands, capacity=capacity)
    order, chosen = problem.order, Strategy.of(strategy)
    found = solve_integer(
        problem,
        strategy=chosen,
        branching=ArcBranching(order.widths),
        node_limit=node_limit,
        incumbent=problem.first_fit,
        gap=gap,
        time_limit=time_limit,
        checkpoint=checkpoint,
        callback=callback,
    )
    patterns, relaxed = exact_plan(order, found.answer), found.lp.solution or problem.first_fit
    rolls = int(sum(pattern.count for pattern in patterns))
    # Widths alone give a bound that no rounding can touch. It is the one left if no LP was solved.
    material = sum(w * d for w, d in zip(order.widths.tolist(), order.demands.tolist(), strict=True))
    bound = int(max(found.bound, -(-material // order.capacity)))
    wanted = chosen.limits.replace(gap=gap).gap
    status, message = final_verdict((found.status, found.message), (rolls - bound) / rolls, wanted)
    return Result(
        status=status,
        message=message,
        objective=rolls,
        lower_bound=bound,
        lp_bound=max(found.lp.bound, material / order.capacity),
        gap=(rolls - bound) / rolls,
        patterns=patterns,
        lp_patterns=tuple(
            describe(order, cuts, count)
            for cuts, count in zip(cuts_of(relaxed), relaxed.values.tolist(), strict=True)
        ),
        widths=tuple(plain(width * order.unit) for width in order.widths.tolist()),
        demands=tuple(order.demands.tolist()),
        capacity=plain(order.roll),
        nodes=found.nodes,
        history=found.history,
        time=time.perf_counter() - began,
    )
