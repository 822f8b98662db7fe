import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import colgen
from problems.barycenter import box_search
from problems.barycenter.box_search import BoxSearch
from problems.barycenter.instance import Instance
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
