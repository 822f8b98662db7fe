import numpy as np
import ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import colgen
from problems import barycenter
from tests.problems.barycenter.reference import (
    assert_certified,
    assert_sparse_and_feasible,
    full_lp,
    random_input,
)


def clouds(seed=0, count=4, size=5, dimension=2):
    return list(np.random.default_rng(seed).normal(size=(count, size, dimension)))


def equal(points):
    return [np.full(len(cloud), 1 / len(cloud)) for cloud in points], np.full(len(points), 1 / len(points))


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from(["auto", "textbook"]))
def test_agrees_with_the_full_lp(seed, strategy):
    given_input = random_input(seed, 5, 5)
    result = barycenter.solve(*given_input, strategy=strategy)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(full_lp(*given_input), rel=1e-7, abs=1e-10)
    assert_certified(result, *given_input)


def test_two_measures_agree_with_pot():
    points = clouds(count=2, size=40)
    distance = ot.emd2(*equal(points)[0], ot.dist(*points))
    assert barycenter.solve(points, weights=[1, 3]).objective == pytest.approx(distance * 3 / 16, rel=1e-8)


def test_one_dimension_averages_quantiles():
    lines = np.random.default_rng(0).normal(size=(6, 30))
    result = barycenter.solve(list(lines))
    assert result.status == "optimal"
    assert np.sort(result.points[:, 0]) == pytest.approx(np.sort(lines).mean(axis=0))


@pytest.mark.parametrize("weighting", ["uniform", "size", "inverse-size"])
@pytest.mark.parametrize("row", range(1, 12))
def test_the_papers_instances(data, row, weighting):
    result = barycenter.solve(data.denver(row), weights=weighting)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(
        data.expected()["denver"][row - 1]["objective"][weighting], rel=1e-7
    )


@pytest.mark.parametrize("name", ["square.csv", "california.csv"])
def test_published_instances(data, name):
    points, masses = data.measures(name)
    result = barycenter.solve(points, masses)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(data.expected()["barycenter"][name], rel=1e-7)
    assert_sparse_and_feasible(result, points, masses, equal(points)[1])


def test_identical_measures_in_any_order_cost_nothing():
    rng = np.random.default_rng(0)
    cloud, mass = rng.normal(size=(12, 2)), rng.random(12)
    orders = [rng.permutation(12) for _ in range(5)]
    for strategy in ("auto", "textbook"):
        result = barycenter.solve([cloud[o] for o in orders], [mass[o] for o in orders], strategy=strategy)
        assert (result.status, result.objective, result.gap, len(result.masses)) == ("optimal", 0, 0, 12)


@pytest.mark.parametrize("noise", [1e-2, 1e-4, 1e-6, 1e-9])
def test_nearly_identical_measures(noise):
    rng = np.random.default_rng(1)
    grid = np.indices((3, 3)).reshape(2, -1).T
    points = grid + noise * rng.normal(size=(4, 9, 2))
    result = barycenter.solve([rng.permutation(cloud) for cloud in points])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(points.var(axis=0).sum(axis=1).mean(), rel=1e-5, abs=0)


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e7), (1e7, 0), (1e-9, 0), (1e-100, 0), (1e100, 0)])
def test_units_and_origin_do_not_matter(scale, shift):
    points = [np.round(cloud * 1024) / 1024 for cloud in clouds()]  # so that shifting is exact
    result = barycenter.solve([cloud * scale + shift for cloud in points])
    assert result.status == "optimal"
    assert result.objective / scale**2 == pytest.approx(full_lp(points, *equal(points)), rel=1e-8)


@given(st.integers(0, 10**6))
def test_masses_over_twelve_orders_of_magnitude(seed):
    points = clouds(seed)
    masses = 10.0 ** np.random.default_rng(seed).integers(-12, 1, (4, 5))
    masses /= masses.sum(axis=1, keepdims=True)
    result = barycenter.solve(points, masses)
    assert result.status == "optimal"
    assert_certified(result, points, masses, np.full(4, 0.25))
    assert result.objective == pytest.approx(result.lower_bound, rel=1e-7)
    for plan, mass in zip(result.plans, masses, strict=True):
        assert plan.sum(axis=0) == pytest.approx(mass, abs=1e-13)


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, np.float32])
def test_array_types_and_the_callers_arrays(dtype):
    points = [np.abs(cloud * 40).astype(dtype) for cloud in clouds()]
    masses = [np.full(5, 100, dtype=dtype) for _ in points]
    for array in points + masses:
        array.flags.writeable = False
    assert barycenter.solve(points, masses).objective == pytest.approx(
        full_lp(points, *equal(points)), rel=1e-8
    )


def test_one_measure_and_one_point_measures():
    alone = barycenter.solve([[[0, 1], [2, 3]]], [[1, 3]])
    assert (alone.points.tolist(), alone.masses.tolist(), alone.objective) == (
        [[0, 1], [2, 3]],
        [0.25, 0.75],
        0,
    )
    dots = barycenter.solve([[0], [4]], weights=[3, 1])
    assert (dots.points.tolist(), dots.objective, dots.status) == ([[1]], 3, "optimal")


@pytest.mark.parametrize(
    ("limit", "status"), [({"time_limit": 0}, "time_limit"), ({"iteration_limit": 2}, "iteration_limit")]
)
def test_a_limit_still_gives_a_certified_barycenter(limit, status):
    points = clouds(count=5, size=6, dimension=4)
    result = barycenter.solve(points, **limit)
    assert result.status == status
    assert_certified(result, points, *equal(points))


GOOD = [[0, 0], [1, 1]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([GOOD, [[0, 0], [np.nan, 1]]],), "measure 1, row 1: coordinate 0 is nan"),
        (([[[0, np.inf]], GOOD],), "measure 0, row 0: coordinate 1 is inf"),
        (([GOOD, [[0, 0], [1]]],), "measure 1, row 1: not an array"),
        (([GOOD, [[0, 0], ["a", 1]]],), "measure 1, row 1: not an array"),
        (([GOOD, np.array([[0, 1j]])],), "measure 1.*complex"),
        (([GOOD, np.ma.masked_equal(GOOD, 1)],), "measure 1, row 1"),
        (([GOOD, []],), "measure 1 is empty"),
        (([GOOD, [[1, 2, 3]]],), "measure 1 has 3 coordinates per row, but measure 0 has 2"),
        (([],), "no measure"),
        (("points.csv",), "a list with one array per measure"),
        (([GOOD, GOOD], [[1, 1], [1, -3]]), "measure 1, row 1: mass is -3"),
        (([GOOD, GOOD], [[np.nan, 1], [1, 1]]), "measure 0, row 0: mass is nan"),
        (([GOOD, GOOD], [[1, 1], [0, 0]]), "measure 1: every mass is zero"),
        (([GOOD, GOOD], [[1, 1], [1]]), "measure 1 has 2 rows"),
        (([GOOD, GOOD], [[1, 1]]), "1 entries for 2 measures"),
        (([GOOD, GOOD], None, [1, -1]), "measure 1: weight is -1"),
        (([GOOD, GOOD], None, [1, 1, 1]), "2 measures but 3 weights"),
        (([GOOD, GOOD], None, [0, 0]), "every weight is zero"),
        (([GOOD, GOOD], None, "inverse_size"), "did you mean 'inverse-size'"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(colgen.InputError, match=message):
        barycenter.solve(*arguments)
