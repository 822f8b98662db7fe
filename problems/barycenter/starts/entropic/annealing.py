"""Lowering the temperature, level by level."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from colgen import Deadline
from colgen.kit import Floats, inner
from problems.barycenter.plan import Plan
from problems.barycenter.starts.entropic.newton import balance
from problems.barycenter.starts.entropic.sites import Sites
from problems.barycenter.threads import Threads

_TOLERANCE = 3e-3  # the share of the mass that may be in the wrong place
_STEPS_PER_SEARCH = 8
_MOST_SEARCHES = 30
_COOLING, _GENTLEST_COOLING = 0.5, 0.9
_COLDEST = 1e-13  # of the first temperature: scores are then differences of numbers 1e13 times their size


class State(NamedTuple):
    """What one level hands to the next, for each of the instance's points.

    A potential is a dual less ε log(mass), so it means the same for a point and for its cluster. Potentials are
    nearly linear in ε, and `slopes` are their rates of change. An anchor is the site that serves a point most.
    """

    temperature: float
    potentials: Floats
    slopes: Floats
    anchors: Floats
    spreads: Floats  # by measure: the standard deviation of the sites that serve a point


class Level(NamedTuple):
    """The entropic optimum at one temperature.

    A point's image is the mean of the sites that serve it. `sites` is None while points are merged.
    """

    state: State
    duals: Floats
    images: Floats
    sites: Sites | None


class TooManySites(Exception):
    """The sites of a temperature don't fit in memory."""


class Levels(ABC):
    """The entropic optima of one instance, and what can be made of them."""

    def __init__(self, threads: Threads, deadline: Deadline) -> None:
        self.threads, self.deadline = threads, deadline

    @abstractmethod
    def hottest(self) -> State:
        """Guess the state at a temperature near the largest cost, where the measures are almost independent."""

    @abstractmethod
    def solve(self, last: State, temperature: float) -> Level | None:
        """Go from one level to the next, or give None if that fails."""

    @abstractmethod
    def prove(self, level: Level) -> float:
        """Offer the level's duals, and return their bound."""

    @abstractmethod
    def plans(self, level: Level, slack: float, *, first: bool) -> Iterator[Plan]:
        """Yield plans, the quickest first. Each may cost about `slack` more than the level allows."""

    def anneal(self, resumed: State | None) -> Iterator[Level]:
        """Yield ever colder levels, until the time, the memory or the precision runs out.

        A level that fails is tried again with a smaller fall in temperature.
        """
        hottest = self.hottest()
        state = resumed or hottest
        temperature, cooling = state.temperature, _COOLING
        while temperature > _COLDEST * hottest.temperature and not self.deadline.expired:
            try:
                level = self.solve(state, temperature)
            except TooManySites:
                return
            if level is not None:
                yield level
                state, cooling = level.state, max(_COOLING, cooling**1.5)
            elif (cooling := cooling**0.5) > _GENTLEST_COOLING:
                return
            temperature = cooling * state.temperature

    def maximise(
        self,
        find: Callable[[Floats, Sites | None], Sites | None],
        masses: Floats,
        stakes: Floats,
        temperature: float,
        duals: Floats,
    ) -> tuple[Floats, Sites] | None:
        """Take Newton steps, and `find` the sites anew every few, from the duals and the last sites.

        The steps can't see sites that they bring to life. If those spoil the objective, go back most of the way, and
        take fewer steps at a time.
        """
        best, safe, steps, balanced = -np.inf, duals, _STEPS_PER_SEARCH, None
        for _ in range(_MOST_SEARCHES):
            if (sites := find(duals, balanced)) is None:
                return None
            scaled = duals - temperature * sites.log_total / (int(sites.owners[-1]) + 1)
            objective = inner(masses, scaled) / temperature
            if sites.log_total < -3:  # the search takes the total for 1, so it has dropped too much
                duals = scaled
            elif objective < best - 0.1:
                duals, steps = safe + (scaled - safe) / 4, max(2, steps // 2)
            else:
                best, safe = objective, scaled
                balanced, rises, error = balance(sites, masses, stakes, _TOLERANCE, steps, self.deadline)
                duals = duals + temperature * rises
                if error <= _TOLERANCE:
                    return duals, balanced
        return None
