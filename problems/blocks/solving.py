"""The plugin's main call."""

import contextlib
import dataclasses
import math
import os
from typing import Any

import numpy as np

import colgen
from colgen import BaseResult, InputError, Status
from colgen.kit import (
    DEFAULT_GAP,
    OPTIMAL_GAP,
    CheckpointFile,
    FilePath,
    Run,
    counted,
    require_number,
    with_progress,
)
from problems.blocks.confirmation import Found
from problems.blocks.decomposition import Decomposition, Oracles
from problems.blocks.duals import fill_duals
from problems.blocks.inputs.block_files import read_blocks
from problems.blocks.inputs.detection import detect
from problems.blocks.inputs.extraction import LinearModel, extract
from problems.blocks.inputs.model_files import read_model
from problems.blocks.inputs.partition import Partition, components, partition
from problems.blocks.result import Result, Structure
from problems.blocks.stages import Stages
from strategies import IntegerResult

_ROWS_FOR_DENSE = range(1000)  # a block's columns are dense
_QUICK_ROOT = 1000  # entries of a model whose root bound costs next to nothing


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
    shortcut: bool = True,
    executor: Any = None,
    checkpoint: colgen.Checkpoint | FilePath | None = None,
    callback: colgen.Callback | None = None,
    progress: bool = False,
) -> Result:
    """Solve a linear model by Dantzig-Wolfe decomposition, and by branch-and-price if it has integers.

    The best solution is loaded into a Pyomo model's variables, and an LP's duals into its suffix `dual`, if it has one.
    Nothing else in the model changes.

    Parameters
    ----------
    model : pyomo.environ.ConcreteModel or path
        A file is in LP or MPS format, and may be gzipped.
    blocks : indexed Block, list, dict or path, optional
        Each entry is a Pyomo block, a constraint, or a list of those. All other constraints link them. A
        file is a .dec, .blk or .block. The default is the model's own sub-blocks, and without those, blocks are
        detected.
    linking : constraint or list of constraints, optional
        In place of `blocks`: the blocks are then the connected parts of what remains.
    oracles : callable or dict of callables, optional
        Makes a `colgen.PricingOracle` from a `Subproblem`: one for all blocks, or one per block's key or
        position. The others are priced by their structure. HiGHS steps in when such an oracle finds and proves nothing.
    strategy, gap, time_limit, checkpoint, callback, progress : optional
        As in `colgen.solve`.
    node_limit : int, optional
        Of branch-and-price. 0 stops after the root and its heuristics.
    shortcut : bool
        Stop if HiGHS's look at the compact model proves the optimum.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Prices the blocks in parallel.

    Returns
    -------
    Result
    """
    chosen = colgen.Strategy.of(strategy)
    run = Run(chosen.limits.replace(gap=gap, time_limit=time_limit))
    if node_limit is not None:
        require_number("node_limit", node_limit, least=0, whole=True)
    linear, given = _read(model, blocks, linking)
    parts = given or detect(linear, run.deadline)
    compact_only = parts is None
    parts = parts or components(linear, np.ones(len(linear.constraints), dtype=bool))
    if crossed := _crossed(linear):
        return _contradiction(crossed, linear, parts, run)
    problem = _decomposition(linear, parts, oracles, executor, checkpoint)
    if strategy == "auto" and problem.layout.row_count in _ROWS_FOR_DENSE:
        chosen = chosen.replace(master=colgen.DenseMaster())
    options = {"strategy": chosen, "callback": callback}
    stages = Stages(problem, run, options | {"checkpoint": checkpoint}, node_limit)
    found = stages.solve(shortcut=shortcut and node_limit != 0, compact_only=compact_only)
    if found.status is Status.UNBOUNDED:
        costless = Decomposition(
            dataclasses.replace(linear, costs=0 * linear.costs), parts, oracles, executor, merge=True
        )
        found = _unbounded_if_feasible(
            found, Stages(costless, run, options, node_limit).solve(shortcut=shortcut), linear.sign * math.inf
        )
    root = found.lp if isinstance(found, IntegerResult) else found
    if given and not root.history and found.status is Status.OPTIMAL and linear.matrix.nnz <= _QUICK_ROOT:
        problem.first = problem.solution_of(found.answer)
        with contextlib.suppress(colgen.ContractError):
            root = colgen.solve(problem, strategy=chosen, time_limit=run.deadline.remaining)
    if found.answer is not None and not isinstance(model, str | os.PathLike):
        linear.load(found.answer)
        fill_duals(model, problem, found)
    return _result(
        found, root, problem, "no useful structure, so HiGHS got the compact model" * compact_only, run
    )


def _read(model: Any, blocks: Any, linking: Any) -> tuple[LinearModel, Partition | None]:
    from_file, blocks_file = (isinstance(one, str | os.PathLike) for one in (model, blocks))
    if (from_file and not (blocks is None or blocks_file)) or (
        (from_file or blocks_file) and linking is not None
    ):
        raise InputError(
            "with a file, blocks must be a .dec, .blk or .block file or be left out, and linking has no place"
        )
    linear = read_model(model) if from_file else extract(model)
    if blocks_file:
        return linear, read_blocks(blocks, linear)
    return linear, None if from_file else partition(model, linear, blocks, linking)


def _decomposition(
    linear: LinearModel, parts: Partition, oracles: Oracles, executor: Any, checkpoint: Any
) -> Decomposition:
    """Merge identical blocks, unless a checkpoint has them one by one."""
    problem = Decomposition(linear, parts, oracles, executor, merge=True)
    try:
        if checkpoint is not None:
            CheckpointFile(checkpoint, problem)
    except InputError:
        CheckpointFile(checkpoint, problem := Decomposition(linear, parts, oracles, executor, merge=False))
    return problem


def _crossed(linear: LinearModel) -> str | None:
    """Name a variable or a constraint whose own bounds cross."""
    crossed = np.append(linear.lower > linear.upper, linear.row_lower > linear.row_upper)
    return [*linear.variables, *linear.constraints][crossed.argmax()].name if crossed.any() else None


def _contradiction(name: str, linear: LinearModel, parts: Partition, run: Run) -> Result:
    worst, verdict = (
        linear.sign * math.inf,
        (Status.INFEASIBLE, f"the bounds of {name} contradict each other"),
    )
    figures: dict[str, Any] = {
        "objective": worst,
        "bound": -worst,
        "lp_bound": -worst,
        "gap": math.inf,
        "nodes": 0,
    }
    return Result(
        blocks=len(parts.names), _structure=_structure(linear, parts), **figures | run.outcome(verdict)
    )


def _structure(linear: LinearModel, parts: Partition) -> Structure:
    return Structure(linear.matrix, [row.name for row in linear.constraints], parts)


def _unbounded_if_feasible(found: Found, costless: Found, worst: float) -> Found:
    """A model with an endless direction is unbounded only if it has a solution."""
    if costless.answer is not None:
        return dataclasses.replace(found, message="the model is unbounded", objective=-worst)
    return dataclasses.replace(found, status=costless.status, message=costless.message, objective=worst)


def _result(found: Found, root: Found, problem: Decomposition, method: str, run: Run) -> Result:
    linear, parts, kinds = problem.linear, problem.parts, len(problem.layout.kinds)
    fields = {field.name: getattr(found, field.name) for field in dataclasses.fields(BaseResult)}
    fields |= {"bound": found.bound, "time": run.elapsed}
    x = [] if found.answer is None else linear.rounded(found.answer).tolist()
    merged = f"; identical ones merged into {counted(kinds, 'kind')}" * (kinds < len(parts.names))
    ways = " and ".join(name for name, count in problem.pricing.methods.items() if count) or "nothing"
    return Result(
        **fields,
        lp_bound=root.bound if root.history and root.gap <= OPTIMAL_GAP else -linear.sign * math.inf,
        blocks=len(parts.names),
        nodes=getattr(found, "nodes", 0),
        values={variable.name: value for variable, value in zip(linear.variables, x, strict=False)},
        method=method or f"{counted(len(parts.names), 'block')} {parts.origin}{merged}; priced by {ways}",
        _structure=_structure(linear, parts),
    )
