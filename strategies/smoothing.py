"""Dual smoothing."""

import math
from collections.abc import Iterator

from colgen import InputError, PricingOutcome, Stabiliser
from colgen.kit import Floats, require_number

_FIRST_WEIGHT, _MOST_WEIGHT = 0.5, 0.95


class Smoothing(Stabiliser):
    """Price between the duals of the best bound so far and the master's own (Wentges smoothing).

    Parameters
    ----------
    weight : float, optional
        The share of the best bound's duals, from 0 up to but not including 1. By default it adjusts
        itself: up when a step towards the master's duals loses bound, down when it gains or mis-prices.
    """

    def __init__(self, weight: float | None = None) -> None:
        if weight is not None:
            require_number("weight", weight, least=0)
            if weight >= 1:
                raise InputError(f"weight is {weight!r}; it must be below 1")
        self.weight = weight

    def __repr__(self) -> str:
        return "Smoothing()" if self.weight is None else f"Smoothing({self.weight})"

    def start(self, duals: Floats | None, bound: float) -> None:
        self._centre, self._bound = duals, bound
        self._current = _FIRST_WEIGHT if self.weight is None else self.weight

    def propose(self, duals: Floats) -> Iterator[Floats]:
        # Each mis-price doubles the step towards the master's duals.
        step = 1 - self._current
        while self._centre is not None and step < 1:
            yield self._centre + step * (duals - self._centre)
            step *= 2

    def observe(self, outcome: PricingOutcome) -> None:
        gained = outcome.bound > self._bound
        if gained or self._bound == -math.inf:  # with no bound to go by, follow a moving average
            self._centre, self._bound = outcome.duals, outcome.bound
        if self.weight is not None:
            return
        if not outcome.improving:
            self._current = max(0.0, 1 - 1.5 * (1 - self._current))
        elif gained:
            self._current = max(0.0, 1 - 1.1 * (1 - self._current))
        elif outcome.bound > -math.inf:
            self._current = min(_MOST_WEIGHT, 1 - 0.8 * (1 - self._current))
