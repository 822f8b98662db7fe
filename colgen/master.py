"""The interface to the restricted LP."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns
from colgen.problem import Rows

# A master's tolerance must be finer than the loop's, or it would ignore columns that the loop adds.
DUAL_TOLERANCE = 2e-10
PRIMAL_TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class MasterSolution:
    """The outcome of one LP solve.

    Attributes
    ----------
    status : {"optimal", "infeasible", "unbounded", "time_limit", "failed"}
    objective : float or None
    values : (columns,) ndarray or None
        In the order of addition. A master that runs out of time may still give a feasible point.
    duals : (rows,) ndarray or None
        Signed so that reduced costs are ``costs - duals @ A``: zero or more on a ``>=`` row.
    pivots : int
        Simplex iterations, where the solver counts them.
    extras : mapping
        The values of the master's own variables, by name.
    """

    status: Literal["optimal", "infeasible", "unbounded", "time_limit", "failed"]
    objective: float | None = None
    values: Floats | None = None
    duals: Floats | None = None
    pivots: int = 0
    extras: Mapping[str, float] = field(default_factory=dict)


class MasterProblem(ABC):
    """Holds the restricted LP, and always minimises it.

    The loop takes care of direction, scaling and phases. Each run works on a shallow copy of the master
    that it was given, so keep settings in ``__init__`` and build the LP in `load`.

    An integer search keeps one LP across its nodes if the master has `change_bounds`, `append_rows` and `delete_rows`.
    Otherwise it loads the LP again after each such change. `save_basis` and `restore_basis` are optional too.

    Attributes
    ----------
    extended : bool
        True if the master adds variables or constraints of its own. What the problem knows about its
        optimum may then be untrue, so the run has a bound only once no column improves.
    """

    extended: bool = False

    @abstractmethod
    def load(self, rows: Rows) -> None:
        """Begin a new LP with these rows and no columns."""

    @abstractmethod
    def add(self, columns: Columns, lower: Floats, upper: Floats) -> None:
        """Append columns, whose values lie between `lower` and `upper`."""

    @abstractmethod
    def remove(self, positions: Ints) -> None:
        """Delete the columns at these increasing positions. The others keep their order."""

    @abstractmethod
    def set_costs(self, costs: Floats, own_weight: float) -> None:
        """Replace every column's cost. An extended master multiplies its own costs by `own_weight`."""

    @abstractmethod
    def solve(self, time_limit: float) -> MasterSolution:
        """Minimise, for at most `time_limit` seconds, which may be infinite."""

    def change_bounds(self, rows: Rows, lower: Floats, upper: Floats) -> None:
        """Replace the bounds of every row, and of every column."""
        raise NotImplementedError

    def append_rows(self, rows: Rows, entries: Floats) -> None:
        """Add rows at the end. `entries` is a dense (new rows, columns) array."""
        raise NotImplementedError

    def delete_rows(self, positions: Ints) -> None:
        """Delete the rows at these increasing positions. The others keep their order."""
        raise NotImplementedError

    def save_basis(self) -> Flags | None:
        """Mark the rows whose slack is basic, and then the basic columns. Give None if there is no basis."""
        return None

    def restore_basis(self, basic: Flags) -> None:
        """Begin the next solve from marks like those of `save_basis`. They are a hint, and may not form a basis."""
        return


def changes_in_place(master: MasterProblem) -> bool:
    """Say whether a master has the optional changes. Inherited ones would go behind the back of its own methods."""

    def depth(name: str) -> int:
        return next(place for place, kind in enumerate(type(master).__mro__) if name in vars(kind))

    own = min(map(depth, MasterProblem.__abstractmethods__))
    return all(depth(name) <= own for name in ("change_bounds", "append_rows", "delete_rows"))
