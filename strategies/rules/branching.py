"""The interface that splits a fractional solution."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from colgen import Deadline, Decision, Problem, Solution
from colgen.kit import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Node:
    """A node of the search tree, in the problem's own direction.

    Attributes
    ----------
    depth : int
        0 at the root.
    decisions : tuple of Decision
        The branching decisions in force, and then the cuts.
    bound : float
        Proven: no solution below this node is better.
    incumbent : float
        The objective of the best integer solution so far; infinitely bad if there is none.
    solution : Solution or None
        Of the node's LP. A node that is waiting for its turn has none, and no duals.
    duals, decision_duals : ndarray or None
        Of the problem's rows, and of each decision's row or 0.
    dual_bound : float or None
        The bound that those duals prove, which `bound` may beat.
    deadline : Deadline
    """

    depth: int
    decisions: tuple[Decision, ...]
    bound: float
    incumbent: float
    solution: Solution | None = None
    duals: Floats | None = None
    decision_duals: Floats | None = None
    dual_bound: float | None = None
    deadline: Deadline = field(default_factory=Deadline)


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

    def branch_candidates(self, node: Node) -> Iterable[Sequence[Decision]]:
        """Offer several ways to branch, the most promising first, for the search to choose from.

        The default is the one that `branch` gives. The search learns which pay, and knows a decision by its attributes.
        """
        assert node.solution is not None
        return [self.branch(node.solution)]

    def implied_decisions(self, node: Node) -> Iterable[Decision]:
        """Give decisions that every solution better than the incumbent meets below this node. By default, none.

        This is the place for reduced-cost fixing.
        """
        return ()

    def for_problem(self, problem: Problem) -> "BranchingRule":
        """Give the rule to use in a search of this problem, or refuse the problem. By default, this rule."""
        return self

    def whole(self, solution: Solution) -> Solution:
        """Put a solution that needs no branching in its final form, at the same cost. By default, as it is."""
        return solution


class ReadyRule(BranchingRule):
    """A rule that knows too little of a problem to vouch for fractional values, so the search never accepts them."""

    @abstractmethod
    def _splits(self, solution: Solution) -> Iterable[Sequence[Decision]]:
        """Yield the candidates."""

    def branch(self, solution: Solution) -> Sequence[Decision]:
        return next(iter(self._splits(solution)), ())

    def branch_candidates(self, node: Node) -> Iterable[Sequence[Decision]]:
        assert node.solution is not None
        return self._splits(node.solution)
