"""The whole model in HiGHS, without decomposition."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from colgen import Columns, HighsMaster, Rows, Variables
from colgen.kit import Floats
from problems.blocks.inputs.extraction import LinearModel
from problems.blocks.scaling import Units


@dataclass(frozen=True, eq=False)
class Compact:
    """HiGHS works in the `units`. Its values and duals come back in the model's own."""

    linear: LinearModel
    units: Units

    def variables(self, matrix: Any, costs: Floats, which: Any = slice(None)) -> Variables:
        """Express some of the model's variables in their units."""
        linear, units = self.linear, self.units.variables[which]
        columns = Columns.from_matrix(costs[which] * units, matrix[:, which].multiply(units))
        lower, upper = linear.lower[which] / units, linear.upper[which] / units
        return Variables(columns, lower=lower, upper=upper, integer=linear.integer[which])

    def relaxation(self, seconds: float) -> tuple[Floats, Floats] | None:
        """Solve the LP, and give its values and duals."""
        lp = self._highs({}).solve(seconds)
        if lp.status != "optimal" or lp.values is None or lp.duals is None:
            return None
        return lp.values * self.units.variables, self.linear.sign * lp.duals / self.units.rows

    def root_solution(self, options: dict[str, Any], seconds: float) -> Floats | None:
        """Give the best integer solution that HiGHS finds without branching."""
        highs = self._highs(options | {"mip_max_nodes": 1, "mip_feasibility_tolerance": 1e-9})
        x = highs.solve_mip(self.linear.integer, seconds)
        return None if x is None else x * self.units.variables

    def nearest_to_zero(self, seconds: float) -> Floats | None:
        """Find the point of the LP whose values, in their units, have the least sum of sizes. Zero is within bounds."""
        linear, units = self.linear, self.units.variables
        given = self.variables(linear.matrix, 1 / units)
        backwards = self.variables(-linear.matrix, 1 / units).columns
        both = Variables(
            Columns.concatenate([given.columns, backwards]), upper=np.append(given.upper, -given.lower)
        )
        lp = self._highs({"presolve": "off"}, both).solve(seconds)
        return (
            np.subtract(*lp.values.reshape(2, -1)) * units
            if lp.status == "optimal" and lp.values is not None
            else None
        )

    def _highs(self, options: dict[str, Any], variables: Variables | None = None) -> HighsMaster:
        linear = self.linear
        variables = variables or self.variables(linear.matrix, linear.sign * linear.costs)
        rows = Rows(lower=linear.row_lower, upper=linear.row_upper, units=self.units.rows)
        return HighsMaster.holding(rows, variables, options={"dual_feasibility_tolerance": 1e-7} | options)
