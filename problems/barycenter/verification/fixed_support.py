"""The checks on a fixed support."""

from typing import Any

import numpy as np

from problems.barycenter.histograms.instance import Bins
from problems.barycenter.histograms.result import HistogramResult
from problems.barycenter.inputs.histograms import Histograms, check_histograms
from problems.barycenter.inputs.measures import Weights, check_weights
from problems.barycenter.threads import Threads
from problems.barycenter.verification.claims import (
    CLOSE,
    Verification,
    broken,
    input_faults,
    judge,
    plan_damage,
)


def check_on_bins(result: HistogramResult, histograms: Any, given_weights: Weights) -> Verification:
    """Work out the marginals, the histogram and the cost anew, and price once at the potentials."""
    data = result.data
    if histograms is not None:
        masses = check_histograms(histograms, None, None).flat
        if masses.shape != data.flat.shape or not np.allclose(masses, data.flat, rtol=0, atol=CLOSE):
            return broken("the result was made from other histograms")
    if fault := _malformed(result, data):
        return broken(fault)
    weights = check_weights(
        result.weights if given_weights is None else given_weights,
        np.count_nonzero(data.flat, axis=1).tolist(),
    )
    instance = Bins(data, weights, Threads(1))
    ground, faults = instance.ground, input_faults(result, list(data.flat), weights, "bin")
    sent = np.bincount(result.sites, result.masses, ground.sites)
    if not (errors := abs(sent - result.histogram.ravel()))[site := errors.argmax()] <= CLOSE:
        faults.append(
            f"site {site} sends {sent[site]:.9g}, but its mass is {result.histogram.flat[site]:.9g}"
        )
    costs = ground.between(result.sites[:, None], result.assignment) + ground.floors[result.assignment]
    objective = float(np.einsum("ki,i,k->", costs, weights, result.masses))

    duals = result.potentials.reshape(data.flat.shape)[instance.numbers[instance.owners], instance.bins]
    duals -= instance.weights[instance.owners] * ground.floors[instance.bins]
    bound = instance.value(duals) + float(instance.to_sites(duals).values.sum(axis=0).min())
    return judge(result, faults, objective, max(bound, instance.constant), instance.resolution)


def _malformed(result: HistogramResult, data: Histograms) -> str | None:
    if result.histogram.shape != data.site_shape or result.sites.shape != result.masses.shape:
        return "the result's shapes don't fit the input"
    if result.sites.dtype.kind != "i" or ((result.sites < 0) | (result.sites >= result.histogram.size)).any():
        return "the result names sites that don't exist"
    return plan_damage(result, [data.masses[0].size] * len(data.masses))
