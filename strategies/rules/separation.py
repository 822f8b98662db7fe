"""The interface that finds cuts."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from colgen import Decision, Problem, Solution


class Separator(ABC):
    """Finds rows that every integer solution meets, and a fractional one breaks."""

    @abstractmethod
    def separate(self, solution: Solution) -> Iterable[Decision]:
        """Give cuts: decisions with a `lower` or an `upper`, and `coefficients`. Those that hold already are dropped.

        A cut must be valid in the whole tree. Integer solutions are never separated.
        """

    def for_problem(self, problem: Problem) -> "Separator":
        """Give the separator to use in a search of this problem, or refuse the problem. By default, this one."""
        return self
