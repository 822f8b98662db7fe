"""The whole model in HiGHS, without decomposition."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from colgen import Columns, HighsMaster, Rows, Variables
from colgen.kit import Floats
from problems.blocks.inputs.extraction import LinearModel
from problems.blocks.scaling import Units


class Relaxed(NamedTuple):
    """The LP's values, duals and reduced costs, and the bound that those prove, in the model's direction."""

    x: Floats
    duals: Floats
    reduced_costs: Floats
    bound: float


class Look(NamedTuple):
    """What HiGHS made of the MIP. Its bound is in the model's direction."""

    status: str
    x: Floats | None
    bound: float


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

    def relaxation(self, seconds: float) -> Relaxed | None:
        """Solve the LP."""
        lp = self._highs({}).solve(seconds)
        if lp.status != "optimal" or lp.values is None or lp.duals is None:
            return None
        linear, duals = self.linear, lp.duals / self.units.rows
        duals[np.isinf(np.where(duals > 0, linear.row_lower, linear.row_upper))] = 0.0
        reduced = linear.sign * linear.costs - duals @ linear.matrix
        ends = np.where(reduced > 0, linear.lower, linear.upper)
        noise = np.abs(reduced) <= 1e-11 * (np.abs(linear.costs) + np.abs(duals) @ abs(linear.matrix))
        ends[np.isinf(ends) & noise] = 0.0
        sides = np.where(duals > 0, linear.row_lower, np.where(duals < 0, linear.row_upper, 0.0))
        terms = np.append(duals * sides, reduced * ends)
        bound = linear.sign * (terms.sum() - 1e-12 * np.abs(terms).sum()) + linear.constant
        return Relaxed(
            lp.values * self.units.variables, linear.sign * duals, linear.sign * reduced, float(bound)
        )

    def look(self, options: dict[str, Any], seconds: float) -> Look:
        """Let HiGHS search the MIP, within the limits that `options` set."""
        highs, linear = (
            self._highs(
                {"mip_feasibility_tolerance": 1e-9, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0} | options
            ),
            self.linear,
        )
        status, x, bound = highs.branch_and_bound(linear.integer, seconds)
        return Look(
            status, None if x is None else x * self.units.variables, linear.sign * bound + linear.constant
        )

    @property
    def is_tame(self) -> bool:
        """Whether HiGHS's bound on the MIP can be trusted.

        Beside a huge coefficient, its presolve can cut off optima.
        """
        sizes = np.abs(self.linear.matrix.data)
        costs = np.abs(self.linear.costs[self.linear.costs != 0])
        sides = np.abs(
            np.concatenate(
                [self.linear.lower, self.linear.upper, self.linear.row_lower, self.linear.row_upper]
            )
        )
        sizes = np.concatenate([sizes[sizes > 0], costs, sides[(sides > 0) & (sides < np.inf)]])
        return bool(sizes.max(initial=1) <= 1e7 and sizes.min(initial=1) >= 1e-4)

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
