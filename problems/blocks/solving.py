"""The plugin's main call, and its result."""

import dataclasses
import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

import colgen
from colgen import BaseResult, Status
from colgen.files.storage import FilePath
from colgen.strategy import DEFAULT_GAP
from problems.blocks.decomposition import Decomposition, Oracles
from problems.blocks.extraction import LinearModel, extract
from problems.blocks.partition import LINKING, partition
from strategies import Diving, IntegerResult, solve_integer

# A block's columns are dense. Below this range the master's time doesn't matter.
_ROWS_FOR_DENSE = range(40, 1000)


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
    strategy, gap, time_limit, checkpoint, callback : optional
        As in `colgen.solve`.
    node_limit : int, optional
        Of branch-and-price. 0 stops after the root and its heuristics.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Prices the blocks in parallel.

    Returns
    -------
    Result
    """
    began, chosen = time.perf_counter(), colgen.Strategy.of(strategy)
    limits = chosen.limits.replace(gap=gap, time_limit=time_limit)
    deadline, linear = colgen.Deadline(limits.time_limit), extract(model)
    parts, sign = partition(model, linear, blocks, linking), -1.0 if linear.maximise else 1.0

    if strategy == "auto" and len(parts.names) + np.count_nonzero(parts.of_row == LINKING) in _ROWS_FOR_DENSE:
        chosen = chosen.replace(master=colgen.DenseMaster())

    def run(
        linear: LinearModel, checkpoint: colgen.Checkpoint | FilePath | None = None
    ) -> colgen.Result | IntegerResult:
        problem = Decomposition(linear, parts, oracles, executor, deadline)
        options: dict[str, Any] = {
            "strategy": chosen,
            "gap": limits.gap,
            "time_limit": deadline.remaining,
            "checkpoint": checkpoint,
            "callback": callback,
        }
        if not linear.integer.any():
            return colgen.solve(problem, **options)
        # Fixing a column fixes its continuous part too, so mixed blocks are left to the tree's own dives.
        pure = linear.integer[parts.of_variable != LINKING].all()
        heuristics = (
            (problem.better_solution, Diving(discrepancies=0)) if pure else (problem.better_solution,)
        )
        return solve_integer(
            problem,
            heuristics=heuristics,
            branching=problem,
            incumbent=problem.first_solution,
            node_limit=node_limit,
            **options,
        )

    figures: dict[str, Any] = {
        "objective": sign * math.inf,
        "bound": -sign * math.inf,
        "gap": math.inf,
        "history": (),
    }
    if contradiction := _contradiction(linear):
        figures |= {
            "status": Status.INFEASIBLE,
            "message": f"the bounds of {contradiction} contradict each other",
        }
        return Result(
            **figures,
            lp_bound=figures["bound"],
            blocks=len(parts.names),
            nodes=0,
            time=time.perf_counter() - began,
        )
    found = run(linear, checkpoint)
    if found.status is Status.UNBOUNDED and linear.integer.any():  # so is the MIP, if it has any solution
        probe = run(dataclasses.replace(linear, costs=0 * linear.costs))
        status = found.status if probe.answer is not None else probe.status
        message = "the model is unbounded" if probe.answer is not None else probe.message
        objective = -sign * math.inf if probe.answer is not None else sign * math.inf
        found = dataclasses.replace(found, status=status, message=message, objective=objective)
    if found.answer is not None:
        x = np.where(linear.integer, np.round(found.answer), found.answer).clip(linear.lower, linear.upper)
        for variable, value in zip(linear.variables, (x + 0.0).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    return Result(
        **{name: getattr(found, name) for name in ("status", "message", *figures)},
        lp_bound=found.lp.bound if isinstance(found, IntegerResult) else found.bound,
        blocks=len(parts.names),
        nodes=found.nodes if isinstance(found, IntegerResult) else 0,
        time=time.perf_counter() - began,
    )


def _contradiction(linear: LinearModel) -> str | None:
    for components, lower, upper in (
        (linear.variables, linear.lower, linear.upper),
        (linear.constraints, linear.row_lower, linear.row_upper),
    ):
        for place in np.flatnonzero(lower > upper):
            return str(components[place].name)
    return None
