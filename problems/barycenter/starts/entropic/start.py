"""Turning the levels into bounds, plans and the master's first columns, and knowing when to hand over."""

import math
from collections.abc import Callable

import numpy as np

from colgen import Deadline
from problems.barycenter.best_known import BestKnown
from problems.barycenter.plan import Plan
from problems.barycenter.starts.entropic.annealing import Level, Levels, State
from problems.barycenter.starts.entropic.pool import TuplePool
from problems.barycenter.starts.entropic.sites import Sites
from problems.barycenter.tuple_space import TupleSpace

# As shares of the objective:
_WORTH_PROVING = 0.03  # a level's blur
_COLDEST = 1e-7  # the same
_LOOSE_GAP = 5e-5  # the least gap that levels can prove; below it, their tolerance shows

# On smaller inputs, the master soon has a plan of its own.
_WORTH_A_PLAN = 400  # points
_WORTH_EARLY_PLANS = 25_000  # points times measures
_LEVELS_PER_PLAN = 3
_DISCRETE = 4  # points per site and measure, below which the sites tell good tuples from bad
_LEAN_POOL, _SMALL_POOL, _LARGEST_POOL = 4, 6, 20  # tuples per point
_MOST_ENTRIES = 20_000_000  # of the sites that a pool is made from, and of its columns
# The box's radius, in temperatures over measures. A wide box finds a plan sooner, and a narrow one a proof.
_RADIUS, _RADIUS_FOR_A_PLAN = 600, 3000


class EntropicStart:
    """Improves the bound and plan level by level, until they meet the `gap` or the master should go on."""

    close_enough = 1e-3
    """The bound's relative shortfall, for the master to finish exactly with up to 10 measures."""

    def __init__(
        self, best: BestKnown[TupleSpace], levels: Levels, gap: float, report: Callable[[str], None]
    ) -> None:
        self._best, self._instance, self._gap = best, best.instance, gap
        self._levels, self._deadline, self._report = levels, levels.deadline, report
        self._count, self._points = len(self._instance.sizes), len(self._instance.masses)
        self._bound = -math.inf
        self._shortfall = math.inf  # each level about halves it, so the bound's last rise is an estimate
        self._plan_gain, self._levels_since_plan = math.inf, 0
        self._last_call = Deadline(0.5 * self._deadline.remaining)  # for a plan, under a time limit
        self._pool_size = math.inf
        self._warmer: Sites | None = None

    def run(self) -> bool:
        """Return False if the levels ran out first."""
        best, level, resumed = self._best, None, None
        if notes := best.notes:
            resumed = State(float(notes["temperature"]), *(notes[name] for name in State._fields[1:]))
        for level in self._levels.anneal(resumed):
            best.notes = {name: np.asarray(value) for name, value in level.state._asdict().items()}
            self._levels_since_plan += 1
            if self._blur(level) < _WORTH_PROVING * abs(best.objective):
                self._prove(level)
            self._report("entropic duals")
            if best.gap > self._gap and self._plan_is_due():
                self._plan(level)
            if best.gap <= self._gap:
                return True
            if self._is_time_for_the_master() and self._gives_columns(level):
                radius = _RADIUS if self._gap < _LOOSE_GAP else _RADIUS_FOR_A_PLAN
                best.radius = radius * level.state.temperature / self._count
                return True
            if self._blur(level) < _COLDEST * abs(best.objective):
                break
            self._warmer = level.sites
        if level is not None and self._levels_since_plan and not self._deadline.expired:
            self._plan(level)
        return False

    def _blur(self, level: Level) -> float:
        """Guess how far from the optimum a level is."""
        return level.state.temperature * math.sqrt(self._count)

    def _prove(self, level: Level) -> None:
        bound = self._levels.prove(level)
        self._shortfall, self._bound = max(bound - self._bound, level.state.temperature), bound

    def _bound_will_do(self) -> bool:
        return self._shortfall < 0.75 * self._gap * abs(self._best.objective)

    def _plan_is_due(self) -> bool:
        """Plans from colder levels gain less and less, so make one only if the last one's gain still counts."""
        best, large = self._best, self._points * self._count >= _WORTH_EARLY_PLANS
        stale = large and self._levels_since_plan >= _LEVELS_PER_PLAN and self._bound > -math.inf
        worthwhile = self._plan_gain > 2 * (best.gap - self._gap) * abs(best.objective)
        return worthwhile and (stale or self._bound_will_do() or self._last_call.expired)

    def _plan(self, level: Level) -> None:
        best, before, blur = self._best, self._best.objective, self._blur(level)
        for plan in self._levels.plans(level, blur, first=self._plan_gain == math.inf):
            best.offer_plan(plan)
        self._plan_gain, self._levels_since_plan = max(before - best.objective, blur), 0
        if self._last_call.expired:
            self._last_call = Deadline()
        self._report("plan")

    def _is_time_for_the_master(self) -> bool:
        """Under a loose gap, that is when the bound will do and the plan won't."""
        objective = abs(self._best.objective)
        if self._gap < _LOOSE_GAP:
            return self._shortfall * max(1, self._count / 10) < self.close_enough * objective
        return self._bound_will_do() and (self._best.gap - 0.9 * self._gap) * objective > self._shortfall

    def _useful_pool(self, level: Level) -> TuplePool | None:
        """Give the level's tuples if they are few, or if colder levels no longer make them much fewer."""
        sites = level.sites
        if sites is None or sites.entries > min(_DISCRETE * self._count * len(sites), _MOST_ENTRIES):
            return None
        pool, last = TuplePool(self._instance, sites), self._pool_size
        self._pool_size = len(pool)
        fits = min(len(pool), _LARGEST_POOL * self._points) * self._count <= _MOST_ENTRIES
        return pool if fits and (len(pool) <= _SMALL_POOL * self._points or len(pool) > 0.75 * last) else None

    def _gives_columns(self, level: Level) -> bool:
        """Choose the master's first columns, unless a colder level would give better ones."""
        if not (pool := self._useful_pool(level)):
            return False
        self._ensure_a_plan(level)
        # The box keeps the master feasible, so the plan's tuples would only slow it down.
        tuples = pool.tuples(_LARGEST_POOL * self._points)
        # A lean pool seldom meets the masses exactly, and what it lacks is mostly in the level before.
        if self._warmer is not None and len(tuples) < (lean := _LEAN_POOL * self._points):
            tuples = np.concatenate([tuples, TuplePool(self._instance, self._warmer).tuples(lean)])
        self._best.tuples[0] = Plan(tuples, np.ones(len(tuples))).merged().tuples
        return True

    def _ensure_a_plan(self, level: Level) -> None:
        if self._plan_gain == math.inf and self._points >= _WORTH_A_PLAN:
            self._plan(level)
