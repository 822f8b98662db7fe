import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import colgen
from problems.barycenter import ImplicitMatrix
from tests.problems.barycenter.reference import (
    incidence,
)


def dense(matrix):
    return np.column_stack([matrix.column(h) for h in range(matrix.shape[1])])


def test_examples_1_and_2():
    whole = dense(ImplicitMatrix([2, 3, 2, 3]))
    runs = [(2, 18), (3, 6), (2, 3), (3, 1)]  # each measure's size, and its number of consecutive ones
    assert np.array_equal(
        whole, np.vstack([np.tile(np.eye(k).repeat(run, axis=1), 36 // (k * run)) for k, run in runs])
    )
    unique = [
        [1, 1, 1, 0, 0, 0],
        [0, 0, 0, 1, 1, 1],
        [1, 0, 0, 1, 0, 0],
        [0, 1, 0, 0, 1, 0],
        [0, 0, 1, 0, 0, 1],
    ]
    assert np.array_equal(dense(ImplicitMatrix([2, 3])), unique)
    assert np.array_equal(whole[:5], np.repeat(unique, 6, axis=1))


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4))
def test_products_and_indices(sizes):
    matrix, tuples = ImplicitMatrix(sizes), list(itertools.product(*map(range, sizes)))
    stored, rng = incidence(sizes, np.array(tuples)), np.random.default_rng(0)
    duals, masses = rng.random(len(stored)), rng.random(len(tuples))
    assert [matrix.to_tuple(h) for h in range(len(tuples))] == tuples
    assert [matrix.to_index(points) for points in tuples] == list(range(len(tuples)))
    assert duals @ matrix == pytest.approx(duals @ stored)
    assert matrix @ masses == pytest.approx(stored @ masses)
    assert matrix @ dict(enumerate(masses)) == pytest.approx(stored @ masses)


def test_indices_past_64_bits():
    matrix = ImplicitMatrix(np.full(100, 2))
    assert matrix.to_index(np.ones(100, dtype=int)) == 2**100 - 1
    assert matrix.column(2**99).tolist() == [0, 1] + [1, 0] * 99
    with pytest.raises(colgen.InputError, match="MB are free"):
        np.ones(200) @ matrix
    with pytest.raises(colgen.InputError, match="there is no column"):
        matrix.column(2**100)
