import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import colgen
from problems.barycenter.instance import Instance
from problems.barycenter.oracles import box_search, sweep
from problems.barycenter.oracles.box_search import BoxSearch
from problems.barycenter.oracles.enumeration import Enumeration
from tests.problems.barycenter.reference import all_tuples, incidence, means_and_costs, random_input


def priced_by_numpy(seed, **options):
    """Return an instance, a request, and every tuple's reduced cost as an array with one axis per measure."""
    points, _, weights = random_input(seed, 5, 6)
    instance = Instance(points, [np.full(len(cloud), 1 / len(cloud)) for cloud in points], weights)
    rng = np.random.default_rng(seed)
    duals = rng.normal(size=len(instance.masses)) * rng.choice([0, 0.01, 1])
    request = colgen.PricingRequest(duals=duals, phase=1 if seed % 7 == 0 else 2, **options)
    tuples = all_tuples(points)
    costs = means_and_costs(instance.split(instance.points), weights, tuples)[1]
    reduced_costs = request.cost_weight * costs - duals @ incidence(instance.sizes, tuples)
    return instance, request, reduced_costs.reshape(instance.sizes)


@settings(max_examples=400)
@given(st.integers(0, 10**6), st.sampled_from([1, 50]))
def test_box_search_finds_and_proves_the_least_reduced_cost(seed, wanted):
    instance, request, truth = priced_by_numpy(seed, wanted=wanted)
    priced = BoxSearch(instance).price(request)
    assert truth.min() - request.tolerance <= priced.bound <= truth.min() + 1e-12
    assert request.reduced_costs(priced.columns) == pytest.approx(
        truth[tuple(priced.columns.keys.T)], abs=1e-12
    )
    assert request.reduced_costs(priced.columns).min() <= truth.min() + request.tolerance


@pytest.mark.parametrize("steps", [1, 300, 1000])
def test_a_search_cut_short_keeps_a_true_bound(monkeypatch, steps):
    monkeypatch.setattr(box_search, "_STEPS_BETWEEN_CLOCK_CHECKS", steps)
    slack = []
    for seed in range(100):
        instance, request, truth = priced_by_numpy(seed, deadline=colgen.Deadline(0))
        slack.append(truth.min() - BoxSearch(instance).price(request).bound)
    assert min(slack) >= -1e-12
    assert max(slack) > 1e-3


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from([1, 7, None]), st.booleans())
def test_enumeration_returns_exactly_what_was_asked_for(seed, wanted, first):
    instance, request, truth = priced_by_numpy(seed, wanted=wanted, first=first)
    priced = Enumeration(instance).price(request)
    improving = truth[truth < -1.1e-9]
    expected = improving[:wanted] if first or wanted is None else np.sort(improving)[:wanted]
    assert truth[tuple(priced.columns.keys.T)] == pytest.approx(expected, abs=1e-12)
    assert priced.bound == pytest.approx(truth.min(), abs=1e-12) or (first and priced.bound is None)


def test_threads_and_shards_change_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    instance = Instance(list(rng.normal(size=(6, 9, 3))), [np.full(9, 1 / 9)] * 6, np.full(6, 1 / 6))
    request = colgen.PricingRequest(duals=rng.random(54), wanted=20)
    whole = Enumeration(instance, threads=1).price(request)
    monkeypatch.setattr(sweep, "_TUPLES_PER_TASK", 1)
    sharded = Enumeration(instance, threads=3).price(request)
    assert sharded.bound == whole.bound == pytest.approx(BoxSearch(instance).price(request).bound)
    assert np.array_equal(sharded.columns.keys, whole.columns.keys)
