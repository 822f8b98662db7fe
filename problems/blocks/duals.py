"""An LP's duals, for a Pyomo model's suffix."""

import dataclasses
import math
from typing import Any

import numpy as np

from colgen import Status
from problems.blocks.compact import Compact
from problems.blocks.confirmation import Found
from problems.blocks.decomposition import Decomposition


def fill_duals(model: Any, problem: Decomposition, found: Found) -> None:
    """Fill an importing suffix `dual`.

    The linking rows have the master's duals, and at those, the blocks' LPs give theirs.
    """
    import pyomo.environ as pyo

    suffix, linear, links = model.component("dual"), problem.linear, problem.layout.links
    if not (isinstance(suffix, pyo.Suffix) and suffix.import_enabled()):
        return
    suffix.clear_all_values()
    if linear.integer.any() or found.status is not Status.OPTIMAL:
        return
    lp, duals = problem.relaxed, np.zeros(len(linear.constraints))
    if lp is None and (masters := getattr(found, "duals", None)) is not None:
        duals[links], lower, upper = masters[: len(links)], linear.row_lower.copy(), linear.row_upper.copy()
        lower[links], upper[links] = -np.inf, np.inf
        apart = dataclasses.replace(
            linear, costs=linear.costs - duals @ linear.matrix, row_lower=lower, row_upper=upper
        )
        lp = Compact(apart, problem.compact.units).relaxation(math.inf)
    if lp is None:  # rounding has left some block a slope without end
        lp, duals[:] = problem.compact.relaxation(math.inf), 0.0
    for constraint, dual in zip(linear.constraints, (duals + lp.duals).tolist() if lp else (), strict=False):
        suffix[constraint] = dual
