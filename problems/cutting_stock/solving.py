"""The plugin's main call."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import colgen
from colgen.kit import DEFAULT_GAP, FilePath, Run, with_progress
from problems.cutting_stock.arc_flow import ArcBranching
from problems.cutting_stock.formulation import CuttingStock
from problems.cutting_stock.order import Length
from problems.cutting_stock.result import Result, result_of
from strategies import CapPool, Diving, Every, RestrictedMip, Smoothing, solve_integer


@dataclass(frozen=True, kw_only=True)
class Strategy(colgen.Strategy):
    """A strategy whose name is looked up among those for cutting stock first."""

    group: ClassVar[str] = "strategies.cutting_stock"


NODE_LIMIT = 500
_NODES_LIKE_A_MIP = 400  # HiGHS's search of the pool takes about as long, and closes fewer gaps

# A mis-price costs a whole knapsack, so a moderate fixed weight beats the self-adjusting one here.
AUTO = Strategy(master=colgen.DenseMaster(), deletion=CapPool(), stabiliser=Smoothing(0.7))


@with_progress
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
    progress: bool = False,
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
    strategy, gap, time_limit, checkpoint, callback, progress : optional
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
    chosen = Strategy.of(strategy)
    run = Run(chosen.limits.replace(gap=gap, time_limit=time_limit))
    problem = CuttingStock(widths, demands, capacity=capacity)
    short = node_limit is not None and node_limit <= _NODES_LIKE_A_MIP
    found = solve_integer(
        problem,
        strategy=chosen,
        heuristics=[Diving(), Every(_NODES_LIKE_A_MIP, RestrictedMip(), at_root=short)],
        branching=ArcBranching(problem.order.widths),
        node_limit=node_limit,
        incumbent=problem.first_fit,
        gap=gap,
        time_limit=time_limit,
        checkpoint=checkpoint,
        callback=callback,
    )
    run.history += found.history
    return result_of(problem, found, run)
