"""A routing instance in the solver's units."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from colgen import InputError
from colgen.kit import Floats
from problems.routing.dataset import Dataset, name_of

Route = tuple[int, tuple[int, ...]]
"""A type of vehicle, and its customers in order."""

_SLACK = 1e-9


class Instance:
    """Costs are multiplied by `scale`, which makes them whole if any power of ten up to 1,000 does.

    Attributes
    ----------
    costs : (types, stops, stops) ndarray
    times : (stops, stops) ndarray
        From the start of service at one stop to the arrival at another.
    windows : (stops, 2) ndarray
        For the start of service. Without any, they are endless, and `timed` is False.
    """

    def __init__(self, data: Dataset) -> None:
        distances = _rounded(
            _straight_lines(data.places) if data.distances is None else data.distances, data.rounding
        )
        self.data, self.stops, self.timed = data, len(distances), data.windows is not None
        self.demands, service = (
            np.zeros(self.stops) if one is None else one for one in (data.demands, data.service)
        )
        self.windows = data.windows if self.timed else np.tile([0, np.inf], (self.stops, 1))
        self.times = (distances if data.durations is None else data.durations) + service[:, None]
        self.capacities = np.array(
            [self.demands.sum() if one.capacity is None else 1.0 * one.capacity for one in data.vehicles]
        )
        self.counts = np.array(
            [min(self.stops - 1, self.stops if one.count is None else one.count) for one in data.vehicles]
        )
        self.is_open = np.isfinite(distances + self.times) & ~np.eye(self.stops, dtype=bool)
        costs = np.array(
            [one.unit_cost * np.where(self.is_open, distances, 0) for one in data.vehicles], dtype=np.float64
        )
        costs[:, 0, 1:] += [[one.fixed_cost] for one in data.vehicles]
        scales = [
            scale
            for scale in (1, 10, 100, 1000)
            if np.abs(costs * scale - (costs * scale).round()).max() < 1e-9
        ]
        self.scale, self.is_whole = scales[0] if scales else 1, bool(scales) and costs.max() < 1e9
        self.costs = (costs * self.scale).round() if scales else costs
        self.is_symmetric = not self.timed and np.array_equal(distances, distances.T)

    def require_servable(self) -> None:
        """Name a customer whom no route can serve."""
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        largest = self.capacities[self.counts > 0].max(initial=-np.inf)
        graph = csgraph_from_dense(np.where(self.is_open, self.times, np.inf), null_value=np.inf)
        arrivals = self.windows[0, 0] + dijkstra(graph, indices=0)
        returns = np.maximum(arrivals, self.windows[:, 0]) + dijkstra(graph.T, indices=0)
        for stop in range(1, self.stops):
            demand, there, back, (due, closing) = (
                self.demands[stop],
                arrivals[stop],
                returns[stop],
                self.windows[[stop, 0], 1],
            )
            reasons = {
                "there is no vehicle": largest < 0,
                f"its demand of {demand:g} is above the capacity of {largest:g}": demand > largest + _SLACK,
                "no road leads there and back": np.isinf(back),
                f"no vehicle arrives before {there:g}, and it closes at {due:g}": there > due + _SLACK,
                f"no vehicle is back before {back:g}, but the depot closes at {closing:g}": back
                > closing + _SLACK,
            }
            for reason in (reason for reason, holds in reasons.items() if holds):
                raise InputError(f"{name_of(self.data, stop)} can't be served: {reason}")

    def cost(self, routes: Sequence[Route]) -> float:
        """Add up some routes' costs, in the caller's units."""
        return (
            float(sum(self.costs[kind, (0, *stops), (*stops, 0)].sum() for kind, stops in routes))
            / self.scale
        )

    def fault(self, route: Route) -> str | None:
        """Say why a route is not feasible."""
        (kind, stops), time = route, self.windows[0, 0]
        if (load := self.demands[list(stops)].sum()) > self.capacities[kind] + _SLACK:
            return f"carries {load:g}, above the capacity of {self.capacities[kind]:g}"
        for here, there in itertools.pairwise((0, *stops, 0)):
            time = max(time + self.times[here, there], self.windows[there, 0])
            if not self.is_open[here, there] or time > self.windows[there, 1] + _SLACK:
                return (
                    f"reaches {name_of(self.data, there)} at {time:g}, too late"
                    if self.is_open[here, there]
                    else "has no road"
                )
        return None

    def faults(self, routes: Sequence[Route]) -> Iterator[str]:
        """Say why some routes are no solution."""
        visits = [stop for _, stops in routes for stop in stops]
        if any(stop not in range(1, self.stops) for stop in visits) or any(
            kind not in range(len(self.counts)) for kind, _ in routes
        ):
            yield f"customers count from 1 to {self.stops - 1}, and types of vehicle from 0 to {len(self.counts) - 1}"
            return
        for stop in (stop for stop in range(1, self.stops) if visits.count(stop) != 1):
            yield f"{name_of(self.data, stop)} is visited {visits.count(stop)} times"
        yield from (
            f"route {number} {fault}"
            for number, route in enumerate(routes, 1)
            if (fault := self.fault(route))
        )
        for kind, count in enumerate(self.counts):
            if (used := sum(own == kind for own, _ in routes)) > count:
                yield f"{used} vehicles of type {kind} are used, but there are {count}"


def _straight_lines(places: Floats) -> Floats:
    return np.sqrt(((places[:, None] - places) ** 2).sum(axis=2))


def _rounded(distances: Floats, rounding: str) -> Floats:
    if rounding == "exact":
        return distances
    return np.floor(distances + 0.5) if rounding == "round" else np.floor(10 * distances + 1e-9) / 10
