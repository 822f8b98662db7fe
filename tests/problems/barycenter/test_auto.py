import dataclasses
import os
import subprocess
import sys

import numpy as np
import ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import colgen
from problems import barycenter
from problems.barycenter.named import AUTO
from problems.barycenter.oracles import choice as oracle_choice
from problems.barycenter.starts import choice as start_choice
from problems.barycenter.starts import two_marginal
from tests.problems.barycenter.reference import (
    assert_certified,
    assert_sparse_and_feasible,
    full_lp,
    random_input,
)


def sample(count, size, dimension, seed=0):
    rng = np.random.default_rng(seed)
    return (
        list(rng.normal(size=(count, size, dimension))),
        rng.dirichlet(np.ones(size), count),
        rng.dirichlet(np.ones(count)),
    )


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from(["auto", "transport"]))
def test_the_large_scale_starts_on_small_inputs(seed, start):
    given_input = random_input(seed, 5, 5)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_POINTS_WORTH_A_START", "_POINTS_WORTH_REFINING"):
            patch.setattr(start_choice, name, 0)
        result = barycenter.solve(*given_input, strategy=AUTO.replace(start=start))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(full_lp(*given_input), rel=1e-7, abs=1e-10)
    assert_certified(result, *given_input)
    assert barycenter.verify(result, *given_input).faults == ()


@given(st.integers(0, 10**6))
def test_one_dimension_needs_no_lp(seed):
    points, masses, weights = random_input(seed, 5, 5)
    line = [cloud[:, :1] * [1, -2, 3] + cloud[0, 0] for cloud in points]  # parallel lines in space
    result = barycenter.solve(line, masses, weights)
    assert (result.status, result.method, result.history) == ("optimal", "sorting alone", ())
    assert_certified(result, line, masses, weights)


def test_two_measures_need_no_lp():
    points, masses, _ = sample(2, 80, 7)
    result = barycenter.solve([*points, np.ones((1, 7))], [*masses, [1]], [1, 2, 1])
    assert (result.status, result.method) == ("optimal", "two-marginal transport alone")
    assert_certified(result, [*points, np.ones((1, 7))], [*masses, [1]], np.array([1, 2, 1]) / 4)
    assert barycenter.solve(points, masses).objective == pytest.approx(ot.emd2(*masses, ot.dist(*points)) / 4)


@pytest.mark.parametrize("dimension", [6, 50])
def test_high_dimensions(dimension, monkeypatch):
    given_input = sample(4, 6, dimension)
    result = barycenter.solve(*given_input)
    assert result.method == "sweep from the sorted start"
    assert result.objective == pytest.approx(full_lp(*given_input), rel=1e-7)
    monkeypatch.setattr(oracle_choice, "_SLOW_PRICING", 0)
    chained = barycenter.solve(*given_input)
    assert (chained.status, chained.method) == ("optimal", "local search and sweep from the sorted start")
    assert_certified(chained, *given_input)


def test_a_plane_in_high_dimension_is_solved_as_a_plane():
    points, masses, weights = sample(30, 3, 2)
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(40, 2)))[0].T
    result = barycenter.solve([cloud @ axes + 5 for cloud in points], masses, weights)
    assert (result.status, result.method) == ("optimal", "box-search from the sorted start")
    assert result.objective == pytest.approx(barycenter.solve(points, masses, weights).objective, rel=1e-7)


def test_the_ellipses(data):
    result = barycenter.solve(*data.measures("ellipses.csv"))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(data.expected()["barycenter"]["ellipses.csv"], rel=1e-8)


def test_a_start_is_used():
    points, masses, weights = sample(6, 8, 2)
    best = barycenter.solve(points, masses, weights)
    again = barycenter.solve(points, masses, weights, start=best)
    assert (again.status, again.history) == ("optimal", ())
    cold = barycenter.solve(points, masses, weights, iteration_limit=1)
    warm = barycenter.solve(points, masses, weights, start=(best.points, best.masses), iteration_limit=1)
    assert warm.objective == pytest.approx(best.objective)
    assert warm.objective < 0.99 * cold.objective
    for start in (best, best.points[:5], barycenter.solve(points[:2])):  # these fit less well
        moved = barycenter.solve(points, None, weights, start=start)
        assert moved.objective == pytest.approx(barycenter.solve(points, None, weights).objective, rel=1e-7)
    with pytest.raises(colgen.InputError, match="the start has 3 coordinates"):
        barycenter.solve(points, start=np.ones((4, 3)))


@pytest.mark.parametrize("checks", [0, 3, 10, 30, 100])
@pytest.mark.parametrize("ending", ["time_limit", "interrupted"])
def test_any_moment_gives_a_verified_barycenter(checks, ending, monkeypatch):
    """The clock runs out, or Ctrl-C comes, at the n-th look at a deadline."""
    looks = iter(range(10**9))

    def expired(self):
        look = next(looks)
        if ending == "interrupted" and look == checks:
            raise KeyboardInterrupt
        return ending == "time_limit" and look >= checks

    given_input = sample(8, 55, 2)
    with monkeypatch.context() as patch:
        patch.setattr(colgen.Deadline, "expired", property(expired))
        result = barycenter.solve(*given_input, time_limit=1e6)
    assert result.status == ending
    assert_sparse_and_feasible(result, *given_input)
    assert barycenter.verify(result, *given_input).faults == ()


@pytest.mark.parametrize("dimension", [2, 9])
def test_two_measures_with_too_many_pairs_to_list(dimension, monkeypatch):
    points, masses, _ = sample(2, 150, dimension)
    monkeypatch.setattr(two_marginal, "_MOST_CELLS", 100)
    monkeypatch.setattr(two_marginal, "_CELLS_PER_BLOCK", 5000)
    result = barycenter.solve(points, masses)
    assert (result.status, result.method) == ("optimal", "two-marginal transport alone")
    assert result.objective == pytest.approx(ot.emd2(*masses, ot.dist(*points)) / 4, rel=1e-9)
    assert barycenter.verify(result, points, masses).faults == ()


def test_results_do_not_depend_on_threads():
    script = """if True:
        import hashlib, os, numpy as np
        from problems import barycenter
        strategy = barycenter.Strategy.of("auto").replace(threads=int(os.environ["OMP_NUM_THREADS"]))
        for shape in [(6, 150, 2), (8, 9, 12)]:
            result = barycenter.solve(np.random.default_rng(0).random(shape), strategy=strategy)
            parts = [result.points, result.masses, *result.potentials]
            print(result.status, hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest())
    """
    outputs = [
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"OMP_NUM_THREADS": n, "OPENBLAS_NUM_THREADS": n}
        )
        for n in "13"
    ]
    assert outputs[0] == outputs[1]
    assert outputs[0].count(b"optimal") == 2


TAMPERINGS = {
    "not the weighted mean": lambda r: {"points": r.points + 1e-5},
    "receives": lambda r: {"masses": r.masses[::-1]},
    "plan costs": lambda r: {"objective": r.objective * 0.9999, "lower_bound": r.objective * 0.9999},
    "potentials prove only": lambda r: {"potentials": [p[::-1] for p in r.potentials]},
    "rows that don't exist": lambda r: {"assignment": r.assignment + 1},
    "status contradicts": lambda r: {"lower_bound": 0.0, "gap": 1.0},
    "NaN": lambda r: {"masses": r.masses * np.nan},
    "shapes": lambda r: {"potentials": r.potentials[1:]},
    "other weights": lambda r: {"weights": r.weights[::-1]},
}


@pytest.mark.parametrize("fault", TAMPERINGS)
def test_verify_rejects_tampering(fault):
    given_input = sample(4, 5, 2)
    result = barycenter.solve(*given_input)
    check = barycenter.verify(dataclasses.replace(result, **TAMPERINGS[fault](result)), *given_input)
    assert not check
    assert any(fault in found for found in check.faults)


def test_verify_rejects_a_false_claim_of_optimality():
    given_input = sample(5, 6, 5)
    early = barycenter.solve(*given_input, iteration_limit=1)
    lifted = [p + (early.objective - early.lower_bound) / 5 for p in early.potentials]
    forged = dataclasses.replace(
        early, lower_bound=early.objective, gap=0.0, status="optimal", potentials=lifted
    )
    assert barycenter.verify(early, *given_input)
    assert not barycenter.verify(forged, *given_input)


def test_verify_grades_pots_barycenter():
    points, masses, weights = sample(4, 6, 2)
    sites = ot.lp.free_support_barycenter(points, list(masses), points[0], weights=weights)
    cost = sum(
        w * ot.emd2(ot.unif(6), m, ot.dist(sites, p)) for p, m, w in zip(points, masses, weights, strict=True)
    )
    check, optimum = barycenter.verify(sites, points, masses, weights), full_lp(points, masses, weights)
    assert (check.objective, check.lower_bound, check.gap) == pytest.approx(
        (cost, optimum, 1 - optimum / cost)
    )
