"""Incumbents from HiGHS, on the whole model or on a core of it."""

import dataclasses
from typing import Any

import numpy as np

from colgen import Deadline, Result, Solution
from colgen.kit import Flags, Floats
from problems.blocks.compact import Compact
from problems.blocks.confirmation import mended
from problems.blocks.decomposition import Decomposition

LARGE = 20_000  # integer variables, from which HiGHS gets only a core
_CORE_PER_ROW = 3
_AT_THE_ROOT = {"mip_max_nodes": 1}


def first_point(problem: Decomposition, deadline: Deadline) -> Floats | None:
    """Find an integer solution soon. In a large model, first hold the variables with the worst reduced costs."""
    linear, lp = problem.linear, problem.relaxed
    size = _CORE_PER_ROW * len(linear.constraints)
    while lp is not None and 2 * size < np.count_nonzero(linear.integer) > LARGE:
        held = linear.integer & (np.abs(lp.reduced_costs).argsort(kind="stable").argsort() >= size)
        options = _AT_THE_ROOT | {"mip_rel_gap": 0.005}
        if (x := _in_core(problem.compact, held, lp.x, options, deadline.remaining / 2)) is not None:
            return mended(problem.compact, x, deadline)
        size *= 3
    x = problem.compact.look(_AT_THE_ROOT | {"mip_max_improving_sols": 1}, deadline.remaining / 10).x
    return None if x is None else mended(problem.compact, x, deadline)  # rounding may have spoilt it


def near_the_lp(problem: Decomposition, lp: Result, deadline: Deadline) -> Solution | None:
    """Hold the integer variables that the LP has at a whole value above their least, and search the rest."""
    linear, x = problem.linear, lp.answer
    held = linear.integer & (np.abs(x - x.round()) < 1e-6) & (x > linear.lower + 0.5)
    found = _in_core(problem.compact, held, x, _AT_THE_ROOT, deadline.remaining / 4)
    found = None if found is None else mended(problem.compact, found, deadline)
    return None if found is None else problem.solution_of(found)


def _in_core(
    compact: Compact, held: Flags, x: Floats, options: dict[str, Any], seconds: float
) -> Floats | None:
    linear = compact.linear
    bounds: dict[str, Any] = {
        name: np.where(held, linear.rounded(x), getattr(linear, name)) for name in ("lower", "upper")
    }
    return Compact(dataclasses.replace(linear, **bounds), compact.units).look(options, seconds).x
