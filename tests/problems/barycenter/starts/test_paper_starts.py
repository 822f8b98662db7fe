import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import colgen
from problems.barycenter.instance import Instance
from problems.barycenter.plan import north_west, running_sums
from problems.barycenter.starts.two_approximation import union_of_supports
from tests.problems.barycenter.reference import (
    full_lp,
    incidence,
    random_input,
)


@given(st.lists(st.lists(st.integers(1, 9), min_size=1, max_size=8), min_size=1, max_size=6))
def test_greedy_start_keeps_its_theorems(amounts):
    masses, sizes = [np.array(one) / sum(one) for one in amounts], list(map(len, amounts))
    plan = north_west(masses)
    matrix = incidence(sizes, plan.tuples)
    assert matrix @ plan.masses == pytest.approx(np.concatenate(masses), abs=1e-14)
    assert plan.masses.min() > 1e-6  # rounding leaves no slivers
    assert np.linalg.matrix_rank(matrix) == len(plan.masses)
    assert max(sizes) <= len(plan.masses) <= sum(sizes) - len(sizes) + 1
    assert (np.diff(plan.tuples, axis=0) >= 0).all()


@given(st.integers(0, 10**6))
def test_the_2_approximation_is_within_a_factor_of_2(seed):
    points, _, weights = random_input(seed)
    masses = [np.full(len(cloud), 1 / len(cloud)) for cloud in points]
    instance = Instance(points, masses, weights)
    plan = union_of_supports(instance, colgen.Deadline())
    assert incidence(instance.sizes, plan.tuples) @ plan.masses == pytest.approx(instance.masses)
    optimum = full_lp(instance.split(instance.points), masses, weights)
    assert instance.cost(plan) <= 2 * optimum + 1e-9


@pytest.mark.parametrize("sizes", [(30_000, 10_000), (70_000, 210_000, 7)])
def test_equal_cuts_count_once_without_long_doubles(sizes, monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)  # as on Windows and Apple silicon
    assert len(north_west([np.full(size, 1 / size) for size in sizes]).masses) == max(sizes)


def test_running_sums_are_correctly_rounded():
    terms = np.random.default_rng(0).normal(size=500) * 10.0 ** np.random.default_rng(1).integers(-6, 6, 500)
    assert running_sums(terms).tolist() == [math.fsum(terms[: k + 1]) for k in range(500)]
