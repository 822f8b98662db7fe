"""A primal-dual interior-point method for min c·x with A x = b and x ≥ 0, where b is positive."""

from typing import Any, NamedTuple

import numpy as np

from colgen.arrays import Flags, Floats, inner
from colgen.deadline import Deadline
from colgen.masters.cholesky import NormalEquations

_MOST_STEPS = 200
_MOST_TRIES, _MOST_GRADIENTS = 5, 30
_CORRECTORS = 2
_SHARE_OF_THE_WAY = 0.98  # to the boundary
_CLOSE = 1e-11  # complementarity against its first value, where the columns in use usually show
_EXACT = 1e-11
# The most that a column may weigh in A D Aᵀ, against one whose use is still open. With sides of very different sizes,
# heavier ones would leave no digits for the light rows.
_HEAVIEST = 1e14


class Step(NamedTuple):
    """Values, duals and reduced costs, or a change in them."""

    x: Floats
    y: Floats
    z: Floats


class Optimum(NamedTuple):
    """Values that are exactly zero off the optimal face, duals, and the largest relative error in a row."""

    values: Floats
    duals: Floats
    error: float


class InteriorPoint:
    """Mehrotra's predictor and corrector, with Gondzio's further correctors.

    Parameters
    ----------
    matrix : scipy.sparse.csc_array
        A, with no empty column.
    sides : (m,) ndarray

    Raises
    ------
    TooDense
    """

    def __init__(self, matrix: Any, sides: Floats, deadline: Deadline) -> None:
        self._matrix, self._transposed, self._sides = matrix.tocsr(), matrix.T, sides
        self._equations, self._deadline = NormalEquations(matrix), deadline
        self.capacities: Floats = np.minimum.reduceat(
            sides[matrix.indices] / abs(matrix.data), matrix.indptr[:-1]
        )

    def minimise(self, costs: Floats, values: Floats, reduced_costs: Floats) -> Optimum | None:
        """Go from these positive guesses, and zero duals, to the middle of the optimal face.

        Give None if the time runs out or the method breaks down.
        """
        point, tries = Step(values, np.zeros(len(self._sides)), reduced_costs), []
        first, unit = self._complementarity(point), float(np.median(reduced_costs))
        with np.errstate(all="ignore"):  # a breakdown shows as NaN
            for _ in range(_MOST_STEPS):
                if not (level := self._complementarity(point)) > 0:
                    break
                idle = point.x * ~self._in_use(point, unit)
                if level < _CLOSE * first and self._size(self._matrix @ idle) < 1e-6:
                    tries.append(self._project(point, unit))
                    if tries[-1].error <= _EXACT or len(tries) == _MOST_TRIES:
                        break
                self._scales = 1 / (point.z / point.x + unit**2 / (_HEAVIEST * level))
                if not self._equations.factorise(self._scales, self._deadline):
                    break
                point = self._advance(point, costs)
        return min(tries, key=lambda optimum: optimum.error, default=None)

    def has_ties(self, values: Floats) -> bool:
        """Whether the columns in use are dependent: a random direction then has a part that changes no row."""
        scales = np.where(values > 0, self.capacities, 0.0)
        direction = np.random.default_rng(0).normal(size=len(values)) * scales
        if not self._equations.factorise(scales, self._deadline):
            return True
        direction -= self._mend(self._matrix @ direction, scales)
        return bool((np.abs(direction) > 1e-3 * self.capacities).any())

    def _complementarity(self, point: Step) -> float:
        return inner(point.x, point.z) / len(point.x)

    def _advance(self, point: Step, costs: Floats) -> Step:
        (x, y, z), level = point, self._complementarity(point)
        residuals = self._sides - self._matrix @ x, costs - self._transposed @ y - z
        predictor = self._direction(point, -x * z, *residuals)
        reached = self._complementarity(_moved(point, predictor, *_lengths(point, predictor)))
        target = level * min(1.0, reached / level) ** 3
        step = self._direction(point, target - x * z - predictor.x * predictor.z, *residuals)
        lengths = _lengths(point, step)
        for _ in range(_CORRECTORS if min(lengths) < 0.9 else 0):
            ahead = _moved(point, step, *(min(1.0, length + 0.3) for length in lengths))
            products = ahead.x * ahead.z
            change = np.maximum(products.clip(target / 10, target * 10) - products, -10 * target)
            corrected = _moved(step, self._direction(point, change, 0.0, 0.0), 1.0, 1.0)
            if sum(longer := _lengths(point, corrected)) < sum(lengths) + 0.01:
                break
            step, lengths = corrected, longer
        return _moved(point, step, *lengths)

    def _direction(self, point: Step, products: Floats, primal: Floats | float, dual: Floats | float) -> Step:
        """Solve for the step that changes x z by `products`, A x by `primal`, and Aᵀy + z by `dual`."""
        rest = self._scales * (products / point.x - dual)
        dy = self._equations.solve(primal - self._matrix @ rest)
        dx = rest + self._scales * (self._transposed @ dy)
        return Step(dx, dy, (products - point.z * dx) / point.x)

    def _in_use(self, point: Step, unit: float) -> Flags:
        return point.x * unit > point.z * self.capacities

    def _project(self, point: Step, unit: float) -> Optimum:
        """Zero the values that are on their way there, and mend the rows with the rest."""
        values = np.where(self._in_use(point, unit), point.x, 0.0)
        if self._equations.factorise(values, self._deadline):
            values += self._mend(self._sides - self._matrix @ values, values)
        values = np.where(values > 1e-14 * self.capacities, values, 0.0)
        return Optimum(values, point.y, self._size(self._sides - self._matrix @ values))

    def _mend(self, errors: Floats, scales: Floats) -> Floats:
        """Find the x = D Aᵀv with A x = errors by conjugate gradients. D is `scales`, as last factorised."""
        best = x = np.zeros(len(scales))
        search, size, least = np.zeros(len(errors)), np.inf, self._size(errors)
        for _ in range(_MOST_GRADIENTS):
            solved, last = self._equations.solve(errors), size
            if not (least > _EXACT / 100 and (size := inner(errors, solved)) > 0):
                break
            search = solved + size / last * search
            change = scales * (self._transposed @ search)
            product = self._matrix @ change
            length = size / (inner(search, product) or np.inf)
            x, errors = x + length * change, errors - length * product
            if self._size(errors) < least:
                best, least = x, self._size(errors)
        return best

    def _size(self, errors: Floats) -> float:
        """Measure each row's error against its side, with an allowance for the rounding of larger ones."""
        return float((np.abs(errors) / (self._sides + 1e-2 * self._sides.max())).max())


def _lengths(point: Step, step: Step) -> tuple[float, float]:
    """Find how much of a step keeps the values positive, and how much the reduced costs."""
    primal, dual = (
        max(-float((d / v).min()), _SHARE_OF_THE_WAY) for d, v in ((step.x, point.x), (step.z, point.z))
    )
    return _SHARE_OF_THE_WAY / primal, _SHARE_OF_THE_WAY / dual


def _moved(point: Step, step: Step, primal: float, dual: float) -> Step:
    return Step(point.x + primal * step.x, point.y + dual * step.y, point.z + dual * step.z)
