"""From the caller's measures to the solver's instance, and back."""

import numpy as np

from colgen.kit import Floats, Ints
from problems.barycenter.inputs.measures import Measures
from problems.barycenter.instance import Instance, spread
from problems.barycenter.plan import Plan, north_west

# An LP value below this, and far below every mass that its tuple serves, is a rounded zero.
_NOISE = 1e-14


class Reduction:
    """Drops rows of zero mass, merges repeated points, and makes each measure of zero weight one point.

    Attributes
    ----------
    instance : Instance
    origin : (d,) ndarray
        A point of the data. Working relative to it keeps the digits of coordinates far from zero.
    """

    def __init__(self, measures: Measures) -> None:
        self.measures = measures
        heaviest = measures.weights.argmax()
        self.origin: Floats = measures.points[heaviest][measures.masses[heaviest].argmax()]
        self._groups: list[Ints] = []  # the instance's point for each of the caller's rows; -1 if dropped
        clouds: list[Floats] = []
        masses: list[Floats] = []
        for cloud, mass, weight in zip(measures.points, measures.masses, measures.weights, strict=True):
            kept = np.flatnonzero(mass)
            points = cloud[kept] - self.origin if weight else np.zeros((len(kept), cloud.shape[1]))
            firsts, groups = _distinct(points)
            self._groups.append(np.full(len(cloud), -1))
            self._groups[-1][kept] = groups
            clouds.append(points[firsts])
            masses.append(np.bincount(groups, mass[kept]).astype(np.float64))
        self.instance = Instance(clouds, masses, measures.weights)

    def restore_plan(self, plan: Plan) -> Plan:
        """Turn a vertex of the instance into a vertex on the caller's rows."""
        smallest = self.instance.masses[plan.tuples + self.instance.offsets[:-1]].min(axis=1)
        real = plan.masses > np.minimum(_NOISE, 1e-3 * smallest)
        plan = Plan(plan.tuples[real].astype(np.int64), plan.masses[real])
        for i, groups in enumerate(self._groups):
            if len(groups) > self.instance.sizes[i]:
                plan = _unmerge(plan, i, groups, self.measures.masses[i])
        for i, masses in enumerate(self.measures.masses):
            plan = _serve_all(plan, i, masses)
        order = plan.tuples[:, 0].argsort(kind="stable")
        return Plan(plan.tuples[order], plan.masses[order] / plan.masses.sum())

    def restore_potentials(self, duals: Floats, bound: float) -> list[Floats]:
        """Turn the duals that prove `bound` into feasible potentials whose value is `bound`."""
        instance, weights = self.instance, self.measures.weights
        potentials = duals + self.instance.shift_terms()
        # The least reduced cost is what separates the duals' value from their bound.
        potentials += weights[instance.owners] * (bound - (potentials * instance.masses).sum())
        restored = [one[groups] for one, groups in zip(instance.split(potentials), self._groups, strict=True)]
        self._price_dropped_rows(restored)
        return restored

    def reduce_tuples(self, assignment: Ints) -> Ints:
        """Turn tuples of the caller's rows into the instance's points, with -1 for a dropped row."""
        return np.column_stack(
            [groups[rows] for groups, rows in zip(self._groups, assignment.T, strict=True)]
        )

    def reduce_potentials(self, potentials: list[Floats]) -> Floats:
        """Turn the caller's potentials into duals. A merged point takes the largest of its rows'."""
        duals = np.full(len(self.instance.masses), -np.inf)
        for first, groups, given in zip(self.instance.offsets, self._groups, potentials, strict=False):
            np.maximum.at(duals, first + groups[groups >= 0], given[groups >= 0])
        return duals - self.instance.shift_terms()

    def locate(self, assignment: Ints) -> tuple[Floats, Floats]:
        """Compute the weighted means and the costs of tuples of the caller's rows."""
        clouds = self.measures.points
        offsets = np.cumsum([0, *map(len, clouds[:-1])])
        means, costs = spread(
            np.concatenate(clouds) - self.origin, assignment + offsets, self.measures.weights
        )
        return means + self.origin, costs

    def _price_dropped_rows(self, potentials: list[Floats]) -> None:
        """Give each row z of zero mass a potential so low that a kept row p beats it wherever a mean x lies.

        That is y(z) = y(p) + λ min over x of |x − z|² − |x − p|², and the difference is linear in x.
        """
        incomplete = [i for i, groups in enumerate(self._groups) if groups.min() < 0]
        if not incomplete:
            return
        clouds, weights = [cloud - self.origin for cloud in self.measures.points], self.measures.weights
        low, high = (weights @ np.array([end(cloud, axis=0) for cloud in clouds]) for end in (np.min, np.max))
        for i in incomplete:
            dropped, kept = self._groups[i] < 0, self.measures.masses[i].argmax()
            z, p = clouds[i][dropped], clouds[i][kept]
            least = np.minimum((p - z) * (2 * low - z - p), (p - z) * (2 * high - z - p)).sum(axis=1)
            potentials[i][dropped] = potentials[i][kept] + weights[i] * least


def _distinct(points: Floats) -> tuple[Ints, Ints]:
    """Find the first row of each distinct point, in order, and the number of each row's point."""
    order = np.lexsort(points.T)
    new = np.concatenate([[True], (points[order[1:]] != points[order[:-1]]).any(axis=1)])
    leaders = np.empty(len(points), dtype=np.intp)
    leaders[order] = order[new][new.cumsum() - 1]
    firsts = np.sort(order[new])
    return firsts, firsts.searchsorted(leaders)


def _unmerge(plan: Plan, measure: int, groups: Ints, masses: Floats) -> Plan:
    """Share out each merged point's tuples among its rows. A further row adds at most one tuple."""
    points, kept = plan.tuples[:, measure], np.flatnonzero(groups >= 0)
    counts = np.bincount(groups[kept])
    row_of = np.empty(len(counts), dtype=np.intp)
    row_of[groups[kept]] = kept
    alone = np.flatnonzero(counts[points] == 1)
    sources, rows, shares = [alone], [row_of[points[alone]]], [plan.masses[alone]]
    for point in np.unique(points[counts[points] > 1]):
        serving, members = np.flatnonzero(points == point), np.flatnonzero(groups == point)
        pairs = north_west([plan.masses[serving], masses[members]])
        sources.append(serving[pairs.tuples[:, 0]])
        rows.append(members[pairs.tuples[:, 1]])
        shares.append(pairs.masses * plan.masses[serving].sum())
    tuples = plan.tuples[np.concatenate(sources)]
    tuples[:, measure] = np.concatenate(rows)
    return Plan(tuples, np.concatenate(shares))


def _serve_all(plan: Plan, measure: int, masses: Floats) -> Plan:
    """Serve rows too light for the LP to notice, out of the heaviest tuple. The plan stays a vertex."""
    unserved = masses > 0
    unserved[plan.tuples[:, measure]] = False
    if not unserved.any():
        return plan
    rows, heaviest = np.flatnonzero(unserved), plan.masses.argmax()
    extra = np.tile(plan.tuples[heaviest], (len(rows), 1))
    extra[:, measure] = rows
    shares = np.concatenate([plan.masses, masses[rows]])
    shares[heaviest] -= masses[rows].sum()
    return Plan(np.concatenate([plan.tuples, extra]), shares)
