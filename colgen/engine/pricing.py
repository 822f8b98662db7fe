"""One round of pricing: the stabiliser's points, the chain of oracles, and the bound."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from colgen.arrays import Floats
from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.engine.border import Border
from colgen.engine.bounds import Lagrangian, least_of, relative_gap
from colgen.engine.checks import ONE_PER_BLOCK, check_bound_at_optimum, name_of, slack_of
from colgen.engine.duplicates import column_hashes, first_sightings
from colgen.engine.restricted_master import RestrictedMaster
from colgen.errors import ContractError, refuse_class
from colgen.oracle import PricingOracle, PricingRequest, PricingResult
from colgen.problem import DualStart
from colgen.stabiliser import PricingOutcome
from colgen.strategy import Strategy

_PATIENCE = 10


class Candidates(NamedTuple):
    """New columns that improve the master, with their reduced costs at its own duals."""

    columns: Columns
    reduced_costs: Floats


class _Claim(NamedTuple):
    """An oracle's word that no reduced cost is below `least`."""

    oracle: PricingOracle
    request: PricingRequest
    least: float


class Pricer:
    """Finds candidates and keeps the best proven bound, in minimising form.

    Attributes
    ----------
    proof : (float, ndarray or None)
        The bound and the duals that prove it.
    infeasible : bool
        Whether phase 1 has proven that the rows can't be met.
    enough : callable or None
        Says, of an objective and a bound, that further pricing would be of no use.
    plain_rounds : int
        So many more rounds go without the stabiliser.
    last : (PricingOracle, PricingResult) or None
        The latest answer of an oracle, for a diagnosis.
    """

    def __init__(self, border: Border, master: RestrictedMaster, strategy: Strategy, gap: float) -> None:
        self._border, self._problem, self._master = border, border.problem, master
        self._policy, self._wanted_gap = strategy.policy, gap
        self._lagrangian = Lagrangian(border, master.rows, master.variables)
        # Without a bound to steer by, a stabiliser would only add rounds.
        self._stabiliser = None if master.lp.extended else copy.copy(strategy.stabiliser)
        self.proof: tuple[float, Floats | None] = (-math.inf, None)
        self.infeasible, self.plain_rounds = False, 0
        self.enough: Callable[[float, float], bool] | None = None
        self._claim: _Claim | None = None  # the one that the proof, or infeasibility, rests on
        self.last: tuple[PricingOracle, PricingResult] | None = None

    @property
    def gap(self) -> float:
        """The gap between the master's objective and the bound."""
        return relative_gap(self._master.best[0], self.proof[0], self._problem.absolute_gap)

    @property
    def satisfied(self) -> bool:
        """Whether the objective and the bound are `enough`."""
        return self.enough is not None and self.enough(self._master.best[0], self.proof[0])

    def open(self, saved: DualStart | None) -> None:
        """Fetch the problem's oracles, and the better of its dual start and a checkpoint's."""
        name = name_of(self._problem)
        self._oracles = self._problem.oracles()
        if not isinstance(self._oracles, list | tuple) or not self._oracles:
            raise ContractError(f"{name}.oracles must return a list of one or more PricingOracle objects")
        for oracle in self._oracles:
            refuse_class(f"an oracle of {name}", oracle, ContractError)
        start, saved = map(self._border.inward, (self._problem.dual_start(), saved))
        centre, radius = None, None if start is None else start.radius
        if radius is not None and not 0 < radius < math.inf:
            raise ContractError(
                f"{name}.dual_start gave the radius {radius!r}; it must be positive and finite"
            )
        if saved and (start is None or start.bound is None or start.bound < (saved.bound or 0.0)):
            start = saved
        if start is not None and not self._master.lp.extended:
            if np.shape(start.duals) != (len(self._master.rows),) or not np.isfinite(start.duals).all():
                raise ContractError(f"{name}.dual_start must give one finite dual per row")
            centre = self._lagrangian.admissible(np.asarray(start.duals))
            if start.bound is not None:
                self.proof = (float(start.bound), centre)
            if radius is not None:
                self._master.confine(centre, radius)
        if self._stabiliser is not None:
            self._stabiliser.start(centre, self.proof[0])

    def price(self, deadline: Deadline, times: defaultdict[str, float]) -> Candidates | None:
        """Price until some column improves the master, the gap closes, or nothing is left to try."""
        master = self._master
        for duals, own in self._points():
            if self.gap <= self._wanted_gap or deadline.expired or self.satisfied:
                break
            candidates, bound, claim = self._run_chain(duals, own, deadline, times)
            if master.phase == 1:
                self.infeasible = bound > 10 * master.feasibility_tolerance
                self._claim = claim if self.infeasible else self._claim
                return candidates
            if bound > self.proof[0]:
                self.proof, self._claim = (bound, duals), claim
            if self._stabiliser is not None:
                self._stabiliser.observe(
                    PricingOutcome(
                        duals=duals, bound=bound, objective=master.best[0], improving=candidates is not None
                    )
                )
            if candidates is not None:
                return candidates
        return None

    def _points(self) -> Iterator[tuple[Floats, bool]]:
        assert self._master.duals is not None
        own = self._lagrangian.admissible(self._master.duals)
        self.plain_rounds -= 1
        if self._stabiliser is not None and self._master.phase == 2 and self.plain_rounds < 0:
            for duals in self._stabiliser.propose(own):
                yield self._lagrangian.admissible(duals), False
        yield own, True

    def _run_chain(
        self, duals: Floats, own: bool, deadline: Deadline, times: defaultdict[str, float]
    ) -> tuple[Candidates | None, float, _Claim | None]:
        border, master, policy = self._border, self._master, self._policy
        request = border.request(
            duals,
            None if own else master.duals,
            wanted=policy.wanted(master.pool),
            first=policy.first,
            tolerance=master.tolerance,
            deadline=deadline,
            phase=master.phase,
            rows=master.rows,
            pool=master.pool,
        )
        candidates, bound, claim = None, -math.inf, None
        for oracle in self._oracles:
            priced, at_request = border.price(oracle, request)
            self.last = (oracle, priced)
            for step, seconds in priced.times.items():
                times[step] += seconds
            at_master = border.inward(at_request) if own else master.reduced_costs(priced.columns)
            candidates = self._screen(priced.columns, at_master)
            if priced.bound is not None:
                least = border.inward(priced.bound)
                lowest = least_of(least) if own and candidates is None else -math.inf
                if lowest > request.tolerance:
                    check_bound_at_optimum(oracle, request, lowest)
                if (proven := self._bound(duals, least, request)) > bound:
                    bound, claim = proven, _Claim(oracle, request, least_of(least))
                if lowest >= -request.tolerance:
                    break  # proven: the later oracles have nothing to find
            if candidates is not None or deadline.expired:
                break
        return candidates, bound, claim

    def _screen(self, offered: Columns, reduced_costs: Floats) -> Candidates | None:
        """Keep the columns that improve the master, each once."""
        master = self._master
        kept = (reduced_costs < -master.tolerance).nonzero()[0]
        # A sound master leaves none of its own columns improving, so look for those only if it is stuck.
        suspect = master.stuck > 0 and master.stuck % _PATIENCE == 0
        if len(kept) > 1 or (len(kept) and suspect):
            known = column_hashes(master.columns) if suspect else None
            known = known if known is None or master.barred is None else known[~master.barred]
            kept = kept[first_sightings(column_hashes(offered)[kept], known)]
        if not len(kept):
            return None
        if len(kept) == len(reduced_costs):
            return Candidates(offered, reduced_costs)
        return Candidates(offered.take(kept), reduced_costs[kept])

    def _bound(self, duals: Floats, least: float | Floats, request: PricingRequest) -> float:
        master, zero = self._master, 2 * request.tolerance
        if not master.lp.extended:
            return self._lagrangian.bound(duals, least, request.cost_weight, zero)
        # Only LP optimality itself speaks for rows and variables that the loop can't see.
        level = master.infeasibility if master.phase == 1 else master.best[0]
        return level if least_of(least) >= -zero else -math.inf

    def hear_every_oracle(self) -> None:
        """Refuse a proof that rests on one oracle's bound, if another has a column that beats it."""
        if self._claim is None:
            return
        claimant, request, least = self._claim
        for oracle in self._oracles:
            if oracle is not claimant:
                priced, reduced_costs = self._border.price(oracle, request)
                best = self._border.inward(reduced_costs).min(initial=math.inf)
                if best < least - slack_of(request, priced.columns):
                    self.proof, own = (-math.inf, None), self._border.outward
                    raise ContractError(
                        f"{name_of(claimant)}.price claims that no reduced cost beats {own(least):.9g}, but "
                        f"another oracle, a {name_of(oracle)}, has a column with {own(best):.9g}. {ONE_PER_BLOCK}"
                    )

    def check_bound(self) -> None:
        """Refuse a bound that a feasible solution contradicts."""
        master, bound, own = self._master, self.proof[0], self._border.outward
        objective, point = master.best
        if point is None or bound <= objective:
            return
        slack = 1e-6 * abs(objective) + 1e3 * master.tolerance * max(1.0, point.pool.values.sum())
        if bound - objective > slack + self._problem.absolute_gap:
            self.hear_every_oracle()
            self.proof = (-math.inf, None)
            raise ContractError(
                f"the bound {own(bound):.9g} is {'below' if self._problem.maximise else 'above'} the "
                f"objective {own(objective):.9g} of a feasible solution. Either an oracle gave a "
                f"bound that some column beats, or {name_of(self._problem)}'s min_total, max_total, "
                "min_cost or dual start is untrue. Those are promises, and enforce nothing"
            )
