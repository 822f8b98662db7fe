"""One block, as its pricing oracle sees it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen import Columns, ContractError, Decision, PricingRequest, PricingResult
from colgen.kit import Flags, Floats
from problems.blocks.scaling import Units

# A column's key is a vector: its block, whether it is a ray, and then its values of the block's variables.
BLOCK, IS_RAY, VALUES = 0, 1, 2

_FEASIBLE = 1e-6


@dataclass(frozen=True)
class VariableBound(Decision):
    """Keeps one of a block's own variables from `least` to `most`."""

    block: int
    variable: int
    least: float = -math.inf
    most: float = math.inf

    def allows(self, columns: Columns) -> Flags:
        keys = columns.keys
        values = keys[:, VALUES + self.variable]
        inside = (values >= self.least - _FEASIBLE) & (values <= self.most + _FEASIBLE)
        stays_inside = ((values >= 0) | math.isinf(self.least)) & ((values <= 0) | math.isinf(self.most))
        return (keys[:, BLOCK] != self.block) | np.where(keys[:, IS_RAY] == 1, stays_inside, inside)


@dataclass(frozen=True, kw_only=True, eq=False)
class Subproblem:
    """The points x with ``row_lower <= matrix @ x <= row_upper`` and ``lower <= x <= upper``. It holds no Pyomo object.

    An oracle minimises ``objective(request) @ x`` within ``bounds(request)``, and returns `offer` of what it found.

    Attributes
    ----------
    name : hashable
        The block's key or position.
    variables : list of str
        The names of its variables, in the order of x.
    matrix : scipy.sparse.csr_array
    row_lower, row_upper, lower, upper : ndarray
    integer : ndarray of bool
    """

    name: Hashable
    variables: list[str]
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    _number: int
    _costs: Floats
    _linking: Columns  # each variable's entries in the linking rows
    _own: Columns  # and in the block's own, in a form that is quicker than SciPy's for small products
    _convexity_row: int
    _key_length: int
    _units: Units

    def objective(self, request: PricingRequest) -> Floats:
        """Give the costs to minimise, also when the model maximises."""
        reduced = request.cost_weight * self._costs - self._linking.dot(request.duals)
        return -reduced if request.maximise else reduced

    def bounds(self, request: PricingRequest) -> tuple[Floats, Floats]:
        """Give the variables' lower and upper bounds under the branching decisions."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for decision in request.decisions:
            if isinstance(decision, VariableBound) and decision.block == self._number:
                j = decision.variable
                lower[j], upper[j] = max(lower[j], decision.least), min(upper[j], decision.most)
        return lower, upper

    def offer(
        self,
        request: PricingRequest,
        points: ArrayLike = (),
        *,
        bound: float | None = None,
        rays: ArrayLike = (),
    ) -> PricingResult:
        """Turn points, and any rays, into columns.

        Parameters
        ----------
        request : PricingRequest
        points, rays : (k, variables) array_like
        bound : float, optional
            A proof that no point has a lower objective: infinity if there is no point, and minus infinity
            if the objective is unbounded. A heuristic leaves it out.
        """
        columns = self.columns(points, rays)
        if bound == math.inf:
            # An empty block has no column to beat any bound, and zero keeps the sums finite.
            return PricingResult(columns, bound=0.0)
        if bound is not None:
            bound = (-bound if request.maximise else bound) - request.duals[self._convexity_row]
        return PricingResult(columns, bound=bound)

    def columns(self, points: ArrayLike, rays: ArrayLike = ()) -> Columns:
        """Build the master's columns for points and rays. A point that isn't the block's is an error."""
        count = len(self.lower)
        vectors = np.array(points, dtype=np.float64).reshape(-1, count)
        whole, found = vectors.round(), len(vectors)
        np.copyto(vectors, whole, where=self.integer & (np.abs(vectors - whole) < 1e-5))
        for x in vectors:
            self._require_feasible(x)
        if np.size(rays):
            vectors = np.vstack([vectors, np.reshape(rays, (-1, count))])
        keys = np.zeros((len(vectors), self._key_length))
        entries = np.zeros((len(vectors), self._convexity_row + 1))
        keys[:, BLOCK], keys[found:, IS_RAY], keys[:, VALUES : VALUES + count] = self._number, 1, vectors
        for x, column in zip(vectors, entries, strict=True):
            column[:] = self._linking.activity(x, len(column))
        entries[:found, -1] = 1
        return Columns.from_matrix(np.einsum("kj,j->k", vectors, self._costs), entries.T, keys)

    def _require_feasible(self, x: Floats) -> None:
        rows, units = self._units
        slack, place = 1e-5 * (1 + np.abs(x / units).max()), f"block {self.name!r}: an oracle"
        inside = np.maximum(self.lower - x, x - self.upper) <= slack * units
        inside &= (x == x.round()) | ~self.integer
        if not inside[j := inside.argmin()]:
            raise ContractError(f"{place} gave {self.variables[j]} the value {x[j]}, outside its domain")
        activity = self._own.activity(x, len(self.row_lower))
        excess = np.maximum(self.row_lower - activity, activity - self.row_upper) - 1e-6 * np.abs(activity)
        if excess[row := (excess / rows).argmax()] > slack * rows[row]:
            raise ContractError(f"{place}'s point breaks the block's row {row} by {excess[row]:.3g}")
