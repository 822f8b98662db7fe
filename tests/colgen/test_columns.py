import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from colgen import Columns, InputError, Rows
from colgen.engine.duplicates import column_hashes


@given(st.integers(0, 10**6))
def test_operations_agree_with_dense_algebra(seed):
    rng = np.random.default_rng(seed)
    rows, count = rng.integers(1, 6), rng.integers(1, 8)
    dense = rng.integers(-2, 3, (rows, count)) * (rng.random((rows, count)) < 0.4)
    columns = Columns.from_matrix(np.arange(count), scipy.sparse.csr_array(dense) if seed % 2 else dense)
    duals, values, picks = rng.random(rows), rng.random(count), rng.integers(0, count, 5)
    assert columns.dot(duals) == pytest.approx(duals @ dense)
    assert columns.activity(values, rows) == pytest.approx(dense @ values)
    joined = Columns.concatenate([columns.take(picks), Columns.empty(), columns])
    assert np.array_equal(joined.matrix(rows).toarray(), np.hstack([dense[:, picks], dense]))
    assert joined.costs.tolist() == [*picks, *range(count)]


def test_keys_of_any_kind_survive_joining():
    joined = Columns.concatenate(
        [
            Columns.from_sets(1, np.array([[0, 1]])),
            Columns.from_sets(1, [{2}]),
            Columns.from_sets(1, [[1]], ["a"]),
        ]
    )
    assert [list(key) for key in joined.keys] == [[0, 1], [2], ["a"]]


def test_hashes_tell_all_subsets_apart_but_ignore_order():
    subsets = (np.arange(2**16) >> np.arange(16)[:, None]) & 1
    assert len(np.unique(column_hashes(Columns.from_matrix(1, subsets)))) == 2**16
    first, turned, dearer = column_hashes(Columns.from_sets([1, 1, 2], [[0, 3], [3, 0], [0, 3]]))
    assert first == turned != dearer


def test_mismatched_lengths_and_bounds_are_named():
    with pytest.raises(InputError, match="2 columns came with 3 costs"):
        Columns.from_sets([1, 2, 3], [[0], [1]])
    with pytest.raises(InputError, match="row 1: no number lies between"):
        Rows(lower=[0, 2], upper=1)
