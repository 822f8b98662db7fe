"""The plugin's main call."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import colgen
from colgen import InputError, Status
from colgen.kit import DEFAULT_GAP, FilePath, Run, relative_gap, require_number, with_progress
from problems.cutting_stock.inputs.dataset import Dataset, StockList, gather
from problems.cutting_stock.inputs.job import Job
from problems.cutting_stock.inputs.lengths import Length
from problems.cutting_stock.plan import Plan
from problems.cutting_stock.result import Result, result_of
from strategies import CapPool, Smoothing


@dataclass(frozen=True, kw_only=True)
class Strategy(colgen.Strategy):
    """A strategy whose name is looked up among those for cutting stock first."""

    group: ClassVar[str] = "strategies.cutting_stock"


NODE_LIMIT = 500

# A mis-price costs a whole knapsack, so a moderate fixed weight beats the self-adjusting one here.
AUTO = Strategy(master=colgen.DenseMaster(), deletion=CapPool(), stabiliser=Smoothing(0.7))


@with_progress
def solve(
    widths: Iterable[Length] | Dataset,
    demands: Iterable[float] | None = None,
    *,
    capacity: Length | None = None,
    stock: StockList | None = None,
    kerf: Length | None = None,
    trim: Length | None = None,
    max_pieces: int | None = None,
    labels: Iterable[str] | None = None,
    materials: Iterable[str] | None = None,
    strategy: str | colgen.Strategy = "auto",
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    node_limit: int | None = NODE_LIMIT,
    checkpoint: colgen.Checkpoint | FilePath | None = None,
    callback: colgen.Callback | None = None,
    progress: bool = False,
) -> Result:
    """Cut the demanded pieces from as few rolls as possible, or from the cheapest stock.

    Parameters
    ----------
    widths : (n,) iterable of lengths, mapping of lengths to demands, or Dataset
        A length is a number, or text such as "23 1/2" or "1200 mm". Decimals are exact: three pieces of 0.1 fit a
        roll of 0.3. Other arguments outrank a dataset's own.
    demands : (n,) iterable of int, optional
        The default is one of each.
    capacity : length
        The width of a roll. The objective is the number of rolls.
    stock : list of Stock
        In place of `capacity`; the objective is then the cost. An entry may also be a length, or a tuple.
    kerf : length, optional
        What a cut between two pieces takes.
    trim : length, optional
        What is taken off each roll, at both ends together.
    max_pieces : int, optional
        On one roll.
    labels, materials : (n,) iterable of str, optional
        Labels follow their pieces into the plan. Each material gets a plan of its own.
    strategy, gap, time_limit, checkpoint, callback, progress : optional
        As in `colgen.solve`.
    node_limit : int or None
        Of branch-and-price, for each material. None searches until the plan is proven optimal, which can take long.

    Returns
    -------
    Result

    Raises
    ------
    colgen.InputError
        A ValueError that names the item at fault.
    """
    chosen = Strategy.of(strategy)
    run = Run(chosen.limits.replace(gap=gap, time_limit=time_limit), callback)
    if node_limit is not None:
        require_number("node_limit", node_limit, least=0, whole=True)
    data = gather(
        widths,
        demands=demands,
        capacity=capacity,
        stock=stock,
        kerf=kerf,
        trim=trim,
        max_pieces=max_pieces,
        labels=labels,
        materials=materials,
    )
    if data.capacity is None and data.stock is None:
        raise InputError(
            "give the roll's width with --capacity, or list the stock with --stock (in Python, capacity= or stock=)"
        )
    job = Job(data)
    plans = [Plan(job, part) for part in job.parts]
    for doubt in job.doubts():
        warnings.warn(doubt, stacklevel=3)
    figures, goes_on = list(map(_figures, plans)), True
    for place, plan in enumerate(plans):
        others = figures[:place] + figures[place + 1 :]
        plan.search(
            run.deadline.remaining / (len(plans) - place) if goes_on else 0,
            strategy=chosen,
            gap=gap,
            node_limit=node_limit,
            checkpoint=_checkpoint_of(place, checkpoint),
            callback=functools.partial(_report, run, plan, others),
        )
        figures[place] = _figures(plan)
        goes_on &= plan.verdict[0] not in (Status.STOPPED, Status.INTERRUPTED)
    return result_of(job, plans, run)


def _figures(plan: Plan) -> tuple[float, float]:
    return math.inf if plan.rolls()[1].any() else float(plan.cost()), plan.bound * float(plan.cost_unit)


def _report(run: Run, plan: Plan, others: list[tuple[float, float]], step: colgen.Iteration) -> bool:
    """Put one material's step in terms of the whole order."""
    unit, own = float(plan.cost_unit), max(step.bound, plan.bound) if others else step.bound
    objective = step.objective * unit + sum(cost for cost, _ in others)
    bound = own * unit + sum(least for _, least in others if least < math.inf)
    gap = relative_gap(objective, bound) if others else step.gap
    run.report(**vars(step) | {"objective": objective, "bound": bound, "gap": gap})
    return run.stopped


def _checkpoint_of(
    place: int, given: colgen.Checkpoint | FilePath | None
) -> colgen.Checkpoint | FilePath | None:
    if given is None or not place:
        return given
    settings = given if isinstance(given, colgen.Checkpoint) else colgen.Checkpoint(given)
    return dataclasses.replace(settings, path=f"{settings.path}.{place + 1}")
