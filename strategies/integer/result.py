"""What an integer search returns."""

from dataclasses import dataclass
from typing import Any

from colgen import BaseResult, Result, Solution


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IntegerResult(BaseResult):
    """The outcome of `solve_integer`.

    It has the fields of `colgen.BaseResult`, and these.

    Attributes
    ----------
    objective : float
        Of the best integer solution; infinitely bad if none was found.
    bound : float
        Proven, and rounded if the problem has an integer objective.
    solution : Solution or None
    answer : object
        What `Problem.answer` made of the solution, or None.
    lp : Result
        The LP relaxation, with its own solution and duals.
    nodes : int
        Branch-and-price nodes solved, after the root.
    history : tuple of Iteration
        The LP's iterations, then one entry with phase 3 for each further LP or MIP.
    """

    bound: float
    solution: Solution | None
    answer: Any
    lp: Result
    nodes: int

    def __repr__(self) -> str:
        return (
            f"<IntegerResult {self.status}: objective {self.objective:.9g}, bound {self.bound:.9g}, "
            f"gap {self.gap:.2g}, {self.nodes} nodes, {self.time:.3g} s>"
        )
