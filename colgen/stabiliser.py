"""The interface that chooses the duals to price at."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from colgen.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class PricingOutcome:
    """What came of pricing at one point. All of it is in minimising form: a higher bound is better.

    Attributes
    ----------
    duals : (m,) ndarray
        The point.
    bound : float
        The bound on the optimum proven there, or minus infinity.
    objective : float
        The master's objective.
    improving : bool
        Whether a column was found that improves the master. If not, this was a mis-price.
    """

    duals: Floats
    bound: float
    objective: float
    improving: bool


class Stabiliser(ABC):
    """Chooses the duals to price at. Each run works on a shallow copy, so set up state in `start`."""

    @abstractmethod
    def start(self, duals: Floats | None, bound: float) -> None:
        """Begin a run, with the problem's dual start if it has one, and the bound known so far."""

    @abstractmethod
    def propose(self, duals: Floats) -> Iterator[Floats]:
        """Yield points to price at, given the master's duals.

        The loop asks for another after each mis-price. When there are no more, it prices at the master's
        own duals.
        """

    @abstractmethod
    def observe(self, outcome: PricingOutcome) -> None:
        """Learn from a round of pricing."""
