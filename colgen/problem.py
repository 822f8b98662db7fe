"""What a problem tells the loop."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from colgen.arrays import Flags, Floats
from colgen.columns import Columns
from colgen.errors import InputError

if TYPE_CHECKING:
    from colgen.oracle import PricingOracle


class Rows:
    """The master's constraints, ``lower <= A x <= upper``.

    Give `lower` alone for ``>=`` rows, `upper` alone for ``<=`` rows, and the same values for equations.
    One array may mix the kinds by holding infinities.

    Parameters
    ----------
    lower, upper : (m,) array_like or float
        At least one of them is an array. 1e20 or more counts as infinity.
    units : (m,) array_like, optional
        The size of each row's coefficients, if that is far from 1. Tolerances are then relative to it.
    """

    units: Floats | None = None

    def __init__(
        self, *, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf, units: ArrayLike | None = None
    ) -> None:
        self.lower, self.upper = _ranges("row", lower, upper)
        if units is not None:  # otherwise it stays out of a checkpoint's hash
            self.units = np.array(units, dtype=np.float64)
            if self.units.shape != self.lower.shape or not ((self.units > 0) & np.isfinite(self.units)).all():
                raise InputError("units must be one positive number per row")

    def __len__(self) -> int:
        return len(self.lower)

    def __repr__(self) -> str:
        return f"<Rows: {len(self)}>"


class Variables:
    """Ordinary variables, which stay in the master beside the generated columns.

    Parameters
    ----------
    columns : Columns
        Their costs and coefficients.
    lower, upper : (k,) array_like or float
        Their bounds.
    integer : (k,) array_like of bool, or bool
        Which of them an integer search must make whole. The LP ignores it.
    """

    def __init__(
        self,
        columns: Columns,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: ArrayLike = False,
    ) -> None:
        self.columns = columns
        self.lower, self.upper = _ranges("variable", np.full(len(columns), lower, dtype=np.float64), upper)
        self.integer: Flags = np.full(len(columns), integer, dtype=bool)

    def __len__(self) -> int:
        return len(self.columns)


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """A feasible point of the master.

    Attributes
    ----------
    columns : Columns
        The generated columns in use.
    values : (k,) ndarray
        Their values, all positive.
    variables : ndarray
        The values of the problem's ordinary variables.
    extras : mapping
        The values of any variables that the master itself added, by name.
    """

    columns: Columns
    values: Floats
    variables: Floats = field(default_factory=lambda: np.zeros(0))
    extras: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class DualStart:
    """Duals that are believed to be good.

    Attributes
    ----------
    duals : (m,) ndarray
    bound : float, optional
        The bound on the optimum that they prove.
    radius : float, optional
        How far each dual is believed to be from an optimal one. The master's duals are then held that close,
        in a box that widens while it binds. The run has no solution until it stops binding.
    """

    duals: Floats
    bound: float | None = None
    radius: float | None = field(default=None, metadata={"colgen": "added"})


class Problem(ABC):
    """A linear program with too many columns to list. Subclass it, and give `rows` and `oracles`.

    The attributes are optional facts. `max_total` or `min_cost` gives a bound in every iteration; with
    neither, there is a bound only once pricing proves that no column improves.

    Attributes
    ----------
    maximise : bool
        The direction of the objective.
    constant : float
        A constant term of the objective.
    min_total, max_total : float or (blocks,) ndarray
        The values of the generated columns sum to something in this range at any optimum. It is a promise,
        not a constraint. With several blocks, give one number per block.
    min_cost : float
        For minimisation: a positive number that no column's cost is below. Ordinary variables must then
        add nothing negative to the objective.
    integer_objective : bool
        Whether every integer solution has a whole objective, so that an integer search may round its bound.
    absolute_gap : float
        An objective this close to the bound counts as equal to it. It settles an optimum of zero.
    """

    maximise: bool = False
    constant: float = 0.0
    min_total: float | Floats = 0.0
    max_total: float | Floats = math.inf
    min_cost: float = 0.0
    integer_objective: bool = False
    absolute_gap: float = 1e-10

    @abstractmethod
    def rows(self) -> Rows:
        """Give the master's constraints."""

    @abstractmethod
    def oracles(self) -> Sequence[PricingOracle]:
        """Give the pricing oracles, cheapest first. One runs only if those before it find nothing."""

    def start(self) -> Columns | None:
        """Give columns to begin with. If they aren't feasible, a first phase adds more."""
        return None

    def dual_start(self) -> DualStart | None:
        """Give duals for the stabiliser to begin from."""
        return None

    def variables(self) -> Variables | None:
        """Give the variables that aren't generated."""
        return None

    def adapt(self, columns: Columns, rows: Rows) -> Columns:
        """Trim or drop known columns to suit what a dive has left of the rows. By default they all stay."""
        return columns

    def identity(self) -> Any:
        """Give the data that make this instance what it is, so that a checkpoint of another is refused.

        The default is the problem's attributes. Override it if they change during a run, or don't hold the data.
        """
        return self

    def answer(self, solution: Solution) -> Any:
        """Put a solution in the problem's own terms; by default, as (key, value) pairs."""
        return list(zip(solution.columns.keys, solution.values.tolist(), strict=True))


def with_infinities(lower: Floats, upper: Floats) -> dict[str, Any]:
    """Give `lower` and `upper` with infinity in place of 1e20 or more, as LP solvers and their files mean it."""
    return {
        "lower": np.where(lower <= -1e20, -np.inf, lower),
        "upper": np.where(upper >= 1e20, np.inf, upper),
    }


def _ranges(kind: str, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    try:
        low, high = (np.array(side, dtype=np.float64) for side in np.broadcast_arrays(lower, upper))
    except ValueError as error:
        raise InputError(f"{kind} bounds must be numbers, as many lower as upper: {error}") from None
    if low.ndim != 1:
        raise InputError(f"{kind} bounds have shape {low.shape}; give a vector with one entry per {kind}")
    for place in np.flatnonzero(~(low <= high) | (low == np.inf) | (high == -np.inf))[:1]:
        raise InputError(f"{kind} {place}: no number lies between its bounds {low[place]} and {high[place]}")
    return low, high
