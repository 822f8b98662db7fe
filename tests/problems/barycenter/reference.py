"""Plain NumPy and SciPy versions of the barycenter LP, and random inputs for it."""

import numpy as np
import pytest
from scipy.optimize import linprog

from problems import barycenter


def random_input(seed, most_measures=4, most_points=4):
    """1 to 4 dimensions; half are on a small grid, so full of ties and repeated points."""
    rng = np.random.default_rng(seed)
    dimension, sizes = (
        rng.integers(1, 5),
        rng.integers(1, most_points + 1, rng.integers(1, most_measures + 1)),
    )
    if rng.random() < 0.5:
        points = [rng.integers(0, 3, (size, dimension)).astype(float) for size in sizes]
    else:
        points = [rng.normal(size=(size, dimension)) + rng.normal(size=dimension) for size in sizes]

    def amounts(count):
        drawn = [np.ones(count), rng.random(count), rng.integers(0, 3, count) * 1.0][rng.integers(3)]
        return drawn / drawn.sum() if drawn.any() else np.full(count, 1 / count)

    return points, [amounts(size) for size in sizes], amounts(len(sizes))


def all_tuples(points):
    return np.indices([len(cloud) for cloud in points]).reshape(len(points), -1).T


def means_and_costs(points, weights, tuples):
    members = np.stack(
        [np.asarray(cloud, dtype=float)[picks] for cloud, picks in zip(points, tuples.T, strict=True)], 1
    )
    means = np.einsum("i,hid->hd", weights, members)
    return means, ((members - means[:, None]) ** 2).sum(axis=2) @ weights


def incidence(sizes, tuples):
    return np.vstack([np.eye(size)[picks].T for size, picks in zip(sizes, tuples.T, strict=True)])


def full_lp(points, masses, weights):
    tuples = all_tuples(points)
    costs = means_and_costs(points, weights, tuples)[1]
    tight = {"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-10, "presolve": False}
    return linprog(
        costs, A_eq=incidence(map(len, points), tuples), b_eq=np.concatenate(masses), options=tight
    ).fun


def assert_sparse_and_feasible(result, points, masses, weights):
    means, costs = means_and_costs(points, weights, result.assignment)
    assert result.points == pytest.approx(means, rel=1e-12, abs=1e-12)
    assert result.objective == pytest.approx(costs @ result.masses, rel=1e-9, abs=1e-15)
    assert (result.masses > 0).all()
    for plan, mass in zip(result.plans, masses, strict=True):
        assert plan.sum(axis=0) == pytest.approx(mass, abs=1e-9)
        assert np.array_equal(plan.sum(axis=0) > 0, np.asarray(mass) > 0)
        assert plan.sum(axis=1) == pytest.approx(result.masses)
    assert len(result.masses) <= sum(map(len, points)) - len(points) + 1


def assert_certified(result, points, masses, weights):
    """The result is a feasible vertex, and its potentials prove its bound over every tuple."""
    assert_sparse_and_feasible(result, points, masses, weights)
    sizes, tuples, potentials = list(map(len, points)), all_tuples(points), np.concatenate(result.potentials)
    assert np.linalg.matrix_rank(incidence(sizes, result.assignment)) == len(result.masses)
    assert (
        means_and_costs(points, weights, tuples)[1] - potentials @ incidence(sizes, tuples)
    ).min() >= -1e-9
    assert potentials @ np.concatenate(masses) == pytest.approx(result.lower_bound, abs=1e-10)


def awkward_input(seed, count, most_points, dimension):
    """Outliers, distant groups, grids with ties or heavy tails; masses down to 1e-12, and weights down to 1e-6."""
    rng = np.random.default_rng(seed)
    kind = seed % 6

    def cloud(size):
        normal = rng.normal(size=(size, dimension))
        return [
            normal,
            rng.integers(0, 2 + size ** (1 / dimension), normal.shape) * 1.0,
            normal * 10.0 ** rng.integers(-3, 0) + 10 * rng.integers(0, 2, normal.shape),
            normal * np.where(np.arange(size) == 0, 10.0 ** rng.integers(1, 4), 1)[:, None],
            normal * np.logspace(-3, 0, dimension),
            rng.standard_cauchy(normal.shape),
        ][kind]

    def amounts(size, style, lowest):
        drawn = [np.ones(size), rng.random(size), 10 ** rng.uniform(lowest, 0, size)][style]
        return drawn / drawn.sum()

    sizes, (masses, weights) = rng.integers(1, most_points + 1, count), rng.integers(3, size=2)
    return (
        list(map(cloud, sizes)),
        [amounts(size, masses, -12) for size in sizes],
        amounts(count, weights, -6),
    )


def assert_solves(strategy, seeds):
    for seed in seeds:
        given_input = random_input(seed)
        result = barycenter.solve(*given_input, strategy=strategy)
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(full_lp(*given_input), rel=1e-7, abs=1e-10)
        assert_certified(result, *given_input)
