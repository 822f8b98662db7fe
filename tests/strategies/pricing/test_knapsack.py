import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from strategies import Knapsack
from tests.problems.cutting_stock.reference import all_patterns, random_order


@given(st.integers(0, 10**6), st.sampled_from([None, 3, 10]))
def test_knapsack_against_brute_force(seed, limit):
    widths, most, capacity = random_order(seed)
    profits = np.random.default_rng(seed).normal(1, 1, len(widths))
    patterns, bound = Knapsack(widths, most, capacity, limit=limit).solve(profits, None)
    best = (all_patterns(widths, most, capacity) @ profits).max()
    assert (patterns @ widths <= capacity).all()
    assert (patterns <= most).all()
    assert patterns[0] @ profits - 1e-12 <= best <= bound + 1e-12
    assert limit or bound == pytest.approx(patterns[0] @ profits)


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_a_most_pieces_against_brute_force(seed, pieces):
    widths, most, capacity = random_order(seed)
    profits = np.random.default_rng(seed).normal(1, 1, len(widths))
    patterns, bound = Knapsack(widths, most, capacity, max_pieces=pieces).solve(profits, None)
    allowed = [one for one in all_patterns(widths, most, capacity).tolist() if sum(one) <= pieces]
    assert all(one in allowed for one in patterns.tolist())
    assert bound == pytest.approx(patterns[0] @ profits) == pytest.approx(max(allowed @ profits))
