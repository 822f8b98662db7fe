"""The interface that splits a fractional solution."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from colgen import Decision, Solution


class BranchingRule(ABC):
    """Says when a solution counts as integer, and how to branch when it doesn't.

    The search itself branches on ordinary variables that are marked integer.

    Attributes
    ----------
    fractional_values : bool
        Set it if a solution can count as integer although its column values aren't whole, as when they mix
        points of a block. Without it, such a solution is accepted with a warning.
    """

    fractional_values: bool = False

    @abstractmethod
    def branch(self, solution: Solution) -> Sequence[Decision]:
        """Give decisions that each exclude this solution, and together keep every integer one.

        Put the most promising first. Give none if the solution counts as integer.
        """

    def whole(self, solution: Solution) -> Solution:
        """Put a solution that needs no branching in its final form, at the same cost. By default, as it is."""
        return solution
