"""What a run returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from colgen.arrays import Floats
from colgen.columns import Columns
from colgen.problem import Solution


class Status(StrEnum):
    """Why a run ended. Each member equals its lower-case name as a string."""

    OPTIMAL = "optimal"
    """A proven bound closes the gap, to the size asked for and to at most 1e-6."""
    GAP_LIMIT = "gap_limit"
    """A proven bound meets a looser gap that was asked for."""
    FEASIBLE = "feasible"
    """An integer search has a solution, and ended without closing the gap."""
    NODE_LIMIT = "node_limit"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    STOPPED = "stopped"
    """The callback asked to stop."""
    INTERRUPTED = "interrupted"
    """Ctrl-C."""
    UNPROVEN = "unproven"
    """The oracles found nothing more, and proved nothing."""
    STALLED = "stalled"
    """The gap is open but no step can be taken. The message has a diagnosis."""
    INFEASIBLE = "infeasible"
    """It is proven that no solution exists."""
    UNBOUNDED = "unbounded"
    ERROR = "error"
    """The status of the ``partial_result`` that an exception carries."""

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """One pass of the loop.

    Attributes
    ----------
    number : int
        From 1.
    phase : int
        1 while there is no feasible solution yet, then 2. A whole step of an integer search has 3.
    objective, bound, gap : float
        The best so far; infinite while there is none.
    columns, added, removed : int
        Generated columns in the master after this pass, and those that entered and left in it.
    pivots : int
    elapsed : float
        Seconds since the run began.
    times : mapping
        Seconds spent in "master", "pricing" and "update", and in any steps that the oracle names.
    nodes, open_nodes, cuts : int
        In an integer search: the nodes solved after the root, those that wait, and the cuts in the last node's master.
    """

    number: int
    phase: int
    objective: float
    bound: float
    gap: float
    columns: int
    added: int
    removed: int
    pivots: int
    elapsed: float
    times: Mapping[str, float]
    nodes: int = field(default=0, metadata={"colgen": "added"})
    open_nodes: int = field(default=0, metadata={"colgen": "added"})
    cuts: int = field(default=0, metadata={"colgen": "added"})


Callback = Callable[[Iteration], object]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BaseResult:
    """What the result of every `solve` has. Commands, comparisons and the convergence plot need no more.

    Attributes
    ----------
    status : Status
    message : str
        The reason for the status, in words.
    objective : float
        Of the best solution; infinitely bad if there is none.
    gap : float
        ``|objective - bound| / max(|objective|, |bound|)``, for the proven bound.
    history : tuple of Iteration
    time : float
        Seconds.
    """

    status: Status
    message: str
    objective: float
    gap: float
    history: tuple[Iteration, ...]
    time: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """The outcome of `colgen.solve`.

    It has the fields of `colgen.BaseResult`, and these.

    Attributes
    ----------
    bound : float
        Proven: no solution is better. Infinite if nothing is proven.
    solution : Solution or None
    answer : object
        What `Problem.answer` made of the solution, or None.
    duals : (m,) ndarray or None
        The duals that prove `bound`; without a bound, the master's last.
    columns : Columns
        Every generated column still in the master.
    """

    bound: float
    solution: Solution | None
    answer: Any
    duals: Floats | None
    columns: Columns

    def __repr__(self) -> str:
        return (
            f"<Result {self.status}: objective {self.objective:.9g}, bound {self.bound:.9g}, "
            f"gap {self.gap:.2g}, {len(self.history)} iterations, {self.time:.3g} s>"
        )
