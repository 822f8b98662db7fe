"""The plugin's main call, and its result."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import colgen
from colgen import BaseResult, Status
from colgen.kit import DEFAULT_GAP, FilePath, Run, with_progress
from problems.blocks.confirmation import TOO_WIDE, Found, confirmed
from problems.blocks.decomposition import Decomposition, Oracles
from problems.blocks.inputs.extraction import LinearModel, extract
from problems.blocks.inputs.partition import LINKING, partition
from strategies import Diving, IntegerResult, solve_integer

_ROWS_FOR_DENSE = range(1000)  # a block's columns are dense


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """The outcome of `blocks.solve`. If `objective` is finite, the solution is in the model's variables.

    It has the fields of `colgen.BaseResult`, and these.

    Attributes
    ----------
    bound : float
        Proven: no solution is better.
    lp_bound : float
        The proven Dantzig-Wolfe bound at the root.
    blocks : int
        How many there were.
    nodes : int
        Of branch-and-price.
    """

    bound: float
    lp_bound: float
    blocks: int
    nodes: int

    def __repr__(self) -> str:
        return (
            f"<decomposition {self.status}: objective {self.objective:.9g}, bound {self.bound:.9g}, "
            f"{self.blocks} blocks, {self.nodes} nodes, {self.time:.3g} s>"
        )


@with_progress
def solve(
    model: Any,
    blocks: Any = None,
    *,
    linking: Any = None,
    oracles: Oracles = None,
    strategy: str | colgen.Strategy = "auto",
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    executor: Any = None,
    checkpoint: colgen.Checkpoint | FilePath | None = None,
    callback: colgen.Callback | None = None,
    progress: bool = False,
) -> Result:
    """Solve a linear Pyomo model by Dantzig-Wolfe decomposition, and by branch-and-price if it has integers.

    The best solution is loaded into the model's variables. Nothing else in the model changes.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel
    blocks : indexed Block, list or dict, optional
        Each entry is a Pyomo block, a constraint, or a list of those. All other constraints link them. The
        default is the model's own sub-blocks.
    linking : constraint or list of constraints, optional
        In place of `blocks`: the blocks are then the connected parts of what remains.
    oracles : callable or dict of callables, optional
        Makes a `colgen.PricingOracle` from a `Subproblem`: one for all blocks, or one per block's key or
        position. HiGHS prices the others, and steps in when such an oracle finds and proves nothing.
    strategy, gap, time_limit, checkpoint, callback, progress : optional
        As in `colgen.solve`.
    node_limit : int, optional
        Of branch-and-price. 0 stops after the root and its heuristics.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Prices the blocks in parallel.

    Returns
    -------
    Result
    """
    chosen = colgen.Strategy.of(strategy)
    run = Run(chosen.limits.replace(gap=gap, time_limit=time_limit))
    linear = extract(model)
    parts = partition(model, linear, blocks, linking)
    if strategy == "auto" and len(parts.names) + np.count_nonzero(parts.of_row == LINKING) in _ROWS_FOR_DENSE:
        chosen = chosen.replace(master=colgen.DenseMaster())

    def decomposed(linear: LinearModel) -> Decomposition:
        return Decomposition(linear, parts, oracles, executor, run.deadline)

    search = functools.partial(_search, run=run, node_limit=node_limit, strategy=chosen, callback=callback)
    found = _contradiction(linear, run) or search(decomposed(linear), checkpoint=checkpoint)
    if found.status is Status.UNBOUNDED:
        costless = decomposed(dataclasses.replace(linear, costs=0 * linear.costs))
        found = _unbounded_if_feasible(found, search(costless), linear.sign * math.inf)
    if found.answer is not None:
        linear.load(found.answer)
    return _result(found, len(parts.names), run)


def _search(problem: Decomposition, run: Run, node_limit: int | None, **options: Any) -> Found:
    """Solve, and claim only what holds in the model's own numbers."""
    try:
        found = _run(problem, run, node_limit, **options)
    except colgen.ContractError as error:
        if not (problem.only_rounding_can_fail and hasattr(error, "partial_result")):
            raise
        found, worst = error.partial_result, problem.linear.sign * math.inf
        found = dataclasses.replace(
            found,
            status=Status.STALLED,
            message=f"rounding made the figures contradict each other; {TOO_WIDE}",
            objective=worst,
            bound=-worst,
            gap=math.inf,
        )
    return (
        found
        if options["strategy"].master.extended
        else confirmed(problem.compact, found, run, problem.absolute_gap)
    )


def _run(problem: Decomposition, run: Run, node_limit: int | None, **options: Any) -> Found:
    options |= {"gap": run.limits.gap, "time_limit": run.deadline.remaining}
    if not problem.linear.integer.any():
        return colgen.solve(problem, **options)
    # Fixing a column fixes its continuous part too, so mixed blocks are left to the tree's own dives.
    pure = problem.linear.integer[problem.parts.of_variable != LINKING].all()
    heuristics = (problem.better_solution, Diving(discrepancies=0)) if pure else (problem.better_solution,)
    options |= {"heuristics": heuristics, "incumbent": problem.first_solution, "node_limit": node_limit}
    return solve_integer(problem, branching=problem, **options)


def _contradiction(linear: LinearModel, run: Run) -> Found | None:
    """Give the verdict on a variable or a constraint whose own bounds cross."""
    crossed = np.append(linear.lower > linear.upper, linear.row_lower > linear.row_upper)
    if not crossed.any():
        return None
    name, worst = [*linear.variables, *linear.constraints][crossed.argmax()].name, linear.sign * math.inf
    fields = run.outcome((Status.INFEASIBLE, f"the bounds of {name} contradict each other"))
    fields |= {"solution": None, "answer": None, "duals": None, "columns": colgen.Columns.empty()}
    return colgen.Result(objective=worst, bound=-worst, gap=math.inf, **fields)


def _unbounded_if_feasible(found: Found, costless: Found, worst: float) -> Found:
    """A model with an endless direction is unbounded only if it has a solution."""
    if costless.answer is not None:
        return dataclasses.replace(found, message="the model is unbounded", objective=-worst)
    return dataclasses.replace(found, status=costless.status, message=costless.message, objective=worst)


def _result(found: Found, blocks: int, run: Run) -> Result:
    lp, nodes = (found.lp, found.nodes) if isinstance(found, IntegerResult) else (found, 0)
    fields = {field.name: getattr(found, field.name) for field in dataclasses.fields(BaseResult)}
    fields |= {"bound": found.bound, "time": run.elapsed}
    return Result(lp_bound=lp.bound, blocks=blocks, nodes=nodes, **fields)
