"""Barycenters on a fixed support, against POT's LP and closed forms."""

import dataclasses
import itertools
import tracemalloc

import networkx as nx
import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import colgen
from colgen import InputError
from problems import barycenter
from problems.barycenter import solve_histograms


def by_pot(histograms, costs, weights=None):
    """POT's plans run from a bin to a site, so its matrix is the transpose."""
    flat = histograms.reshape(len(histograms), -1)
    weights = None if weights is None else weights / weights.sum()
    columns = (flat / flat.sum(axis=1, keepdims=True)).T
    return ot.lp.barycenter(columns, np.ascontiguousarray(costs.T), weights, log=True)[1].fun


def sparse(rng, *shape):
    histograms = rng.random(shape) * (rng.random(shape) < 0.7)
    histograms.reshape(shape[0], -1)[:, 0] += 0.01
    return histograms


def require(result, costs, optimum):
    """Check the plans and the certificate with NumPy alone."""
    flat = result.data.flat
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-7, abs=1e-9)
    plans = np.array([plan.toarray() for plan in result.plans])
    assert plans.sum(axis=1) == pytest.approx(flat, abs=1e-9)
    assert np.allclose(plans.sum(axis=2), result.histogram.ravel(), atol=1e-9)
    assert np.einsum("i,ikj,kj->", result.weights, plans, costs) == pytest.approx(result.objective)
    potentials = result.potentials.reshape(flat.shape)
    slack = (result.weights[:, None, None] * costs - potentials[:, None]).min(axis=2).sum(axis=0)
    assert slack.min() >= -1e-9 * abs(costs).max()
    assert (potentials * flat).sum() == pytest.approx(result.lower_bound, abs=1e-9 * abs(costs).max())
    assert barycenter.verify(result)


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(2, 24), st.sampled_from([0, 0.5]))
def test_random_costs_equal_pot(seed, count, bins, shift):
    rng = np.random.default_rng(seed)
    histograms, costs = sparse(rng, count, bins), rng.random((bins, bins)) - shift
    weights = rng.random(count) * (rng.random(count) < 0.8) + np.eye(count)[0]
    require(
        solve_histograms(histograms, cost=costs, weights=weights), costs, by_pot(histograms, costs, weights)
    )


@pytest.mark.parametrize("shape", [(40,), (7, 9), (3, 4, 5)])
@pytest.mark.parametrize(
    ("name", "metric"), [(None, "sqeuclidean"), ("distance", "euclidean"), ("city block", "cityblock")]
)
@pytest.mark.parametrize("places", ["indices", "stretched", "scattered"])
def test_named_costs_equal_pot(shape, name, metric, places):
    rng = np.random.default_rng(len(shape))
    histograms, points = sparse(rng, 3, *shape), np.indices(shape).reshape(len(shape), -1).T * 1.0
    if places != "indices":
        points = points * rng.random(len(shape)) + (rng.random(points.shape) if places == "scattered" else 5)
    result = solve_histograms(histograms, support=None if places == "indices" else points, cost=name)
    assert result.histogram.shape == shape
    require(result, costs := cdist(points, points, metric), by_pot(histograms, costs))


@pytest.mark.parametrize("jitter", [0, 3])
def test_great_circles_equal_pot(jitter):
    rng = np.random.default_rng(0)
    places = np.array([(lon, lat) for lat in range(-60, 61, 30) for lon in range(-170, 180, 45)], float)
    places += jitter * rng.random(places.shape)
    lon, lat = np.radians(places).T
    vectors = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    costs, histograms = 2 * 6371.0088 * np.arcsin(cdist(vectors, vectors).clip(max=2) / 2), sparse(rng, 3, 40)
    result = solve_histograms(histograms, support=places, cost="great circle")
    assert result.objective == pytest.approx(by_pot(histograms, costs), rel=1e-6)


def test_a_ring():
    result = solve_histograms(np.eye(8)[[1, 7]], support=nx.cycle_graph(8))
    assert (result.histogram.tolist(), result.objective) == ([1, 0, 0, 0, 0, 0, 0, 0], 1)


def test_a_graph_goes_by_its_weights_and_directions():
    rng, graph = np.random.default_rng(0), nx.cycle_graph(12, nx.DiGraph)
    graph.add_weighted_edges_from((*rng.permutation(12)[:2].tolist(), 3 * rng.random()) for _ in range(15))
    histograms, costs = sparse(rng, 3, 12), nx.floyd_warshall_numpy(graph)
    require(solve_histograms(histograms, cost=graph), costs, by_pot(histograms, costs))


def test_opposite_corners():
    images = np.zeros((2, 5, 5), np.uint8)
    images[0, 0, 0], images[1, 4, 4] = 255, 3
    result = solve_histograms(images)
    assert (result.histogram[2, 2], result.objective, result.lower_bound) == (1, 8, pytest.approx(8))
    assert images.sum() == 258


def test_sites_of_their_own():
    rng = np.random.default_rng(0)
    histograms, costs = sparse(rng, 3, 30), rng.random((7, 30))
    padded = np.vstack([costs, np.full((23, 30), 9.0)])
    result = solve_histograms(histograms, cost=costs)
    assert result.histogram.shape == (7,)
    require(result, costs, by_pot(histograms, padded))


def test_forbidden_moves_leave_the_optimum_exact():
    rng = np.random.default_rng(0)
    histograms, costs = sparse(rng, 3, 30), rng.random((30, 30))
    banned = (rng.random((30, 30)) < 0.3) & (np.arange(30) > 0)[:, None]
    result = solve_histograms(histograms, cost=np.where(banned, 1e7, costs))
    assert result.objective == pytest.approx(by_pot(histograms, np.where(banned, 100, costs)), rel=1e-7)


@pytest.mark.parametrize(
    "strategy",
    ["textbook", "n-col", "all-col-del", barycenter.Strategy(master=colgen.PyomoMaster(), start="greedy")],
    ids=str,
)
def test_other_strategies_agree(strategy):
    rng = np.random.default_rng(1)
    histograms, costs = sparse(rng, 3, 9), rng.random((9, 9))
    require(solve_histograms(histograms, cost=costs, strategy=strategy), costs, by_pot(histograms, costs))


def test_the_public_threes(data):
    with np.load(data.DATA / "images" / "threes.npz") as archive:
        result = solve_histograms(archive["images"][:10])
    assert (result.status, result.objective) == ("optimal", pytest.approx(4.7248869168, rel=1e-9))


def test_a_noisy_grid_is_priced_by_its_true_costs():
    """Its pools pass 8,192 arcs, where some versions of NumPy unravel a column of indices wrongly."""
    result = solve_histograms(np.random.default_rng(0).random((4, 32, 32)))
    points = np.indices((32, 32)).reshape(2, -1).T
    costs = cdist(points, points, "sqeuclidean")
    require(
        result, costs, np.mean([ot.emd2(result.histogram.ravel(), one, costs) for one in result.data.flat])
    )


@pytest.mark.parametrize("cost", ["squared-distance", "distance"])
def test_a_grid_builds_no_cost_matrix(cost):
    images = np.zeros((2, 150, 150))
    images[0, 10, 10] = images[1, 10, 140] = 1
    solve_histograms(images[:, 8:12, ::5], cost=cost)
    tracemalloc.start()
    result = solve_histograms(images, cost=cost)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.objective == pytest.approx(65 if cost == "distance" else 65**2)
    assert peak < 150**4 / 4


@pytest.mark.parametrize("cost", [None, "distance"])
def test_a_run_cut_anywhere_is_feasible_and_resumes(cost, tmp_path):
    histograms = sparse(np.random.default_rng(0), 3, 10, 10)
    whole = solve_histograms(histograms, cost=cost)
    assert barycenter.verify(solve_histograms(histograms, cost=cost, time_limit=0))
    for stop in (1, len(whole.history) // 2, len(whole.history) - 1):
        path, calls = colgen.Checkpoint(tmp_path / f"{stop}.ckpt", interval=0), itertools.count(1)
        part = solve_histograms(
            histograms, cost=cost, checkpoint=path, callback=lambda _, c=calls, s=stop: next(c) >= s
        )
        assert part.lower_bound - 1e-9 <= whole.objective <= part.objective + 1e-9
        assert barycenter.verify(part)
        resumed = solve_histograms(histograms, cost=cost, checkpoint=path)
        assert (resumed.status, resumed.objective) == ("optimal", pytest.approx(whole.objective))
        assert "checkpoint" in resumed.method
    with pytest.raises(InputError, match="checkpoint"):
        solve_histograms(histograms, cost="city-block", checkpoint=path)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cost": np.random.default_rng(0).random((4, 6))},
        {"cost": nx.path_graph(6)},
        {"support": np.arange(6) ** 2},
    ],
)
def test_saved_results_load_whole_and_false_claims_fail(options, tmp_path):
    histograms = sparse(np.random.default_rng(0), 3, 6)
    result = solve_histograms(histograms, **options)
    barycenter.save(result, tmp_path / "r.json")
    loaded = barycenter.load(tmp_path / "r.json")
    for name in ("histogram", "potentials", "sites", "assignment", "masses", "objective", "status"):
        assert np.array_equal(getattr(loaded, name), getattr(result, name))
    assert barycenter.verify(loaded, histograms)
    assert not barycenter.verify(loaded, histograms[::-1])
    for change in (
        {"objective": 0.9 * result.objective},
        {"histogram": np.roll(result.histogram, 1)},
        {"potentials": np.roll(result.potentials, 1, axis=1)},
        {"assignment": (result.assignment + 1) % 6},
        {"sites": result.sites + 99},
    ):
        assert not barycenter.verify(dataclasses.replace(loaded, **change))


A = np.random.default_rng(0).dirichlet(np.ones(6), 3).T


@pytest.mark.parametrize(
    ("histograms", "options", "message"),
    [
        (A, {"cost": np.ones((6, 6))}, r"pass A\.T"),
        (A, {"support": np.arange(6)}, r"pass A\.T"),
        (A, {"cost": nx.path_graph(6)}, r"pass A\.T"),
        (A.T, {"cost": np.ones((6, 4))}, r"pass cost\.T"),
        (A.T, {"cost": np.full((6, 6), np.inf)}, "row 0, column 0 is inf"),
        (A.T, {"cost": "distanse"}, "distance"),
        (A.T, {"cost": "great-circle"}, "needs support"),
        (A.T, {"cost": nx.empty_graph(6)}, "path|connect"),
        (A.T, {"strategy": "dw-l"}, "no Dantzig-Wolfe"),
        ([[1, 2], [1, -3]], {}, "histogram 1, bin 1: mass is -3"),
        ([[1, 2], [0, 0]], {}, "histogram 1: every mass is zero"),
        ([[1, 2], [1, 2, 3]], {}, "the same bins"),
        (np.ones((2, 400, 400)), {"cost": "distance"}, "its limit"),
    ],
)
def test_errors_name_the_cause(histograms, options, message):
    with pytest.raises(InputError, match=message):
        solve_histograms(histograms, **options)


def test_columns_that_sum_to_one_get_a_warning():
    with pytest.warns(UserWarning, match=r"pass A\.T"):
        solve_histograms(A)


def test_ties_between_sites_make_no_stripes():
    blocks = np.zeros((2, 60))
    blocks[0, :10] = blocks[1, 41:51] = 1
    assert barycenter.solve_histograms(blocks).histogram[21:31] == pytest.approx(0.1)
