"""The best that is known of an instance: a sparse plan, more tuples, and duals with their bound."""

from typing import Any, Generic, TypeVar

import numpy as np

from colgen import Columns, Deadline, DualStart, PricingOracle, PricingRequest
from colgen.kit import Floats, Ints, relative_gap
from problems.barycenter.plan import Plan
from problems.barycenter.tuple_space import TupleSpace

Space = TypeVar("Space", bound=TupleSpace, covariant=True)


class BestKnown(Generic[Space]):
    """Collects plans and duals, and keeps the best of each. It is usable at every moment.

    Attributes
    ----------
    plan : Plan
        The cheapest so far with no more tuples than a vertex.
    cheapest : Plan
        The cheapest so far of any size.
    tuples : list of (k, n) ndarray
        The first master's columns. They include a feasible set, unless there is a radius.
    duals : DualStart
    guesses : list of (N,) ndarray
        Duals that may be better, but whose bound isn't known yet.
    radius : float or None
        How near to optimal ones the duals are believed to be.
    notes : dict of ndarray
        How far the start has got, for a checkpoint.
    """

    def __init__(self, instance: Space, plan: Plan) -> None:
        self.instance, self.plan, self._cost = instance, plan, instance.cost(plan)
        self.tuples: list[Ints] = [plan.tuples]
        # No cost is negative, so zero duals are feasible.
        self.duals = DualStart(duals=np.zeros(len(instance.masses)), bound=instance.constant)
        self.guesses: list[Floats] = []
        self.radius: float | None = None
        self.notes: dict[str, Any] = {}
        self.cheapest, self._least_cost = plan, self._cost

    @property
    def objective(self) -> float:
        """What the plan costs."""
        return self._cost + self.instance.constant

    @property
    def bound(self) -> float:
        """The proven bound."""
        return self.duals.bound or 0.0

    @property
    def gap(self) -> float:
        """The gap between the plan and the bound."""
        return relative_gap(self.objective, self.bound, self.instance.resolution)

    def offer_plan(self, plan: Plan) -> None:
        """Take a plan, if it meets the masses and is the cheapest yet."""
        instance = self.instance
        if np.abs(instance.marginals(plan) - instance.masses).max() > 1e-12:
            return
        cost = instance.cost(plan)
        if cost < self._cost and len(plan.masses) <= instance.most_points:
            self.plan, self._cost = plan, cost
        if cost < self._least_cost:
            self.cheapest, self.tuples[0], self._least_cost = plan, plan.tuples, cost

    def offer_vertex(self, plan: Plan) -> None:
        """Take a vertex of the LP, which meets the masses to the solver's tolerance, unless it costs more."""
        if (cost := self.instance.cost(plan)) <= self._cost * (1 + 1e-12):
            self.plan, self._cost = plan, cost

    def offer_duals(self, start: DualStart) -> None:
        """Take duals, if their bound is the best yet."""
        if start.bound is not None and start.bound > self.bound:
            self.duals = start

    def prove_guesses(self, oracle: PricingOracle, deadline: Deadline) -> None:
        """Price at each guess. On a large instance, the loop might not get that far in time."""
        while self.guesses and not deadline.expired:
            self.prove(
                self.guesses.pop(), oracle, deadline, max(1e-10 * self._cost, self.instance.resolution)
            )

    def prove(self, duals: Floats, oracle: PricingOracle, deadline: Deadline, tolerance: float) -> float:
        """Price at some duals, take them if their bound is the best yet, and return that bound."""
        least = oracle.price(PricingRequest(duals=duals, tolerance=tolerance, deadline=deadline)).bound
        if least is None or not np.isfinite(least):
            return -np.inf
        bound = self.instance.value(duals) + float(least)
        # Shifted so, the duals are feasible, and can be the centre of a box.
        self.offer_duals(DualStart(duals=duals + float(least) / len(self.instance.sizes), bound=bound))
        return bound

    def columns(self) -> Columns:
        """Build the first master's columns."""
        return Columns.concatenate(map(self.instance.columns, self.tuples))
