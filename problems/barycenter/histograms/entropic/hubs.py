"""The LP that follows the entropic start.

A site that serves a few points of each of n measures stands for all their combinations, and a pool of tuples would
hold few of those. So such a site is a hub, with a column for each arc to a point, and a row for each measure:

    what the hub sends to that measure + its idle mass = its capacity.

Any tuple is still a column, so the optimum is the same.
"""

import dataclasses

import numpy as np

from colgen import Columns, DualStart, PricingOracle, PricingRequest, PricingResult, Result, Rows, Solution
from colgen.kit import Ints
from problems.barycenter.best_known import BestKnown
from problems.barycenter.formulation import Formulation
from problems.barycenter.histograms.entropic.flows import Flows, rounded
from problems.barycenter.histograms.instance import Bins
from problems.barycenter.histograms.pricing import best_tuples, prove
from problems.barycenter.plan import Plan

_ROOM = 1.5  # a hub's capacity, against the most that its first arcs can carry


class HubProblem(Formulation, PricingOracle):
    """The rows are the points, and then each hub's. The first arcs are those of `flows`."""

    needs_vertex = False

    def __init__(self, best: BestKnown[Bins], flows: Flows) -> None:
        super().__init__(best)
        self._best, instance = best, best.instance
        self._count, self._points = count, _ = len(instance.sizes), len(instance.masses)
        groups = flows.sites * count + instance.owners[flows.points]
        reach = np.bincount(groups, instance.masses[flows.points], instance.ground.sites * count)
        capacities = _ROOM * reach.reshape(-1, count).min(axis=1)
        self._hubs = np.flatnonzero(capacities)
        self._numbers = np.where(capacities > 0, np.cumsum(capacities > 0) - 1, -1)
        self._sides = np.append(instance.masses, capacities[self._hubs].repeat(count))
        self._idle = Columns.from_sets(0.0, np.arange(self._points, len(self._sides)).reshape(-1, count))
        self._flows = flows.take(np.flatnonzero(capacities[flows.sites]))
        self.max_total = count + float(capacities.sum())

    def rows(self) -> Rows:
        return Rows(lower=self._sides, upper=self._sides)

    def oracles(self) -> list[PricingOracle]:
        return [self]

    def start(self) -> Columns:
        return Columns.concatenate([self._idle, self._arcs(self._flows.sites, self._flows.points)])

    def dual_start(self) -> DualStart:
        instance, start = self._best.instance, self._best.duals
        levels = instance.to_sites(start.duals).values[:, self._hubs]
        levels -= instance.weights[:, None] * levels.sum(axis=0)
        return dataclasses.replace(start, duals=np.append(start.duals, levels.T), radius=self._best.radius)

    def certificate(self, result: Result) -> DualStart:
        return self._best.duals

    def price(self, request: PricingRequest) -> PricingResult:
        """Offer the best tuple through each point, or its arcs if it is at a hub with room."""
        instance, duals = self._best.instance, request.duals[: self._points]
        levels, sites, tuples = best_tuples(instance, dataclasses.replace(request, duals=duals))
        if request.phase == 2 and not request.deadline.expired:
            prove(self._best, duals, levels)
        idle = request.reduced_costs(self._idle)
        by_arcs = np.append(idle <= request.tolerance, False)[self._numbers[sites]]
        arcs = np.unique(sites[by_arcs, None] * self._points + tuples[by_arcs] + instance.offsets[:-1])
        whole = instance.columns(tuples[~by_arcs])
        columns = [
            self._arcs(*np.divmod(arcs, self._points)),
            Columns(whole.costs, whole.starts, whole.rows, whole.coefficients),
            self._idle,
        ]
        least_arcs = levels[:, self._hubs].T.ravel() - request.duals[self._points :]
        least = min(levels.sum(axis=0).min(), least_arcs.min(initial=np.inf), idle.min(initial=np.inf))
        return PricingResult(Columns.concatenate(columns), bound=float(least))

    def answer(self, solution: Solution) -> Plan:
        instance, columns, values = self._best.instance, solution.columns, solution.values
        firsts, lasts = columns.rows[columns.starts[:-1]], columns.rows[columns.starts[1:] - 1]
        arcs, whole = (firsts < self._points) & (lasts >= self._points), lasts < self._points
        members = columns.take(np.flatnonzero(whole)).rows.reshape(-1, self._count)
        hubs, sites = (
            self._hubs[(lasts[arcs] - self._points) // self._count],
            instance.locate(members - instance.offsets[:-1])[0],
        )
        return rounded(
            instance,
            Flows(
                np.append(hubs, sites.repeat(self._count)),
                np.append(firsts[arcs], members).astype(np.int64),
                np.append(values[arcs], values[whole].repeat(self._count)),
            ),
        )

    def _arcs(self, sites: Ints, points: Ints) -> Columns:
        instance = self._best.instance
        owners = instance.owners[points]
        costs = instance.weights[owners] * instance.ground.between(sites, instance.bins[points])
        return Columns.from_sets(
            costs, np.column_stack([points, self._points + self._numbers[sites] * self._count + owners])
        )
