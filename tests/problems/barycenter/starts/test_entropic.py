import dataclasses
import itertools
import json
from pathlib import Path

import numpy as np
import ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp, softmax

import colgen
from colgen.runtime import memory
from problems import barycenter
from problems.barycenter.instance import Instance
from problems.barycenter.named import AUTO
from problems.barycenter.starts.choice import first_plan
from problems.barycenter.starts.entropic import annealing, chaining, lattice
from problems.barycenter.starts.entropic.clusters import Clusters
from problems.barycenter.starts.entropic.lattice_levels import LatticeLevels
from problems.barycenter.starts.entropic.pool import TuplePool
from problems.barycenter.starts.two_marginal import TwoMarginal
from problems.barycenter.threads import Threads
from tests.problems.barycenter.reference import (
    all_tuples,
    assert_sparse_and_feasible,
    awkward_input,
    full_lp,
    means_and_costs,
)

FORCED = AUTO.replace(start="entropic")
SAMPLES = Path(__file__).parents[3] / "samples"


def clouds(count, size, dimension=2):
    points = list(np.random.default_rng(0).random((count, size, dimension)))
    return points, [np.full(size, 1 / size)] * count, np.full(count, 1 / count)


def level_at(instance, temperature):
    levels = LatticeLevels(first_plan(instance, "greedy"), Threads(1), colgen.Deadline()).anneal(None)
    return next(level for level in levels if level.state.temperature < temperature)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([(2, 25), (3, 10), (5, 5)]), st.integers(1, 4))
def test_no_bound_passes_the_full_lp(seed, shape, dimension):
    given_input = awkward_input(seed, *shape, dimension)
    result = barycenter.solve(*given_input, strategy=FORCED)
    unit = np.sqrt(result.objective) or 1.0  # SciPy's tolerances are absolute
    optimum = unit**2 * full_lp([cloud / unit for cloud in given_input[0]], *given_input[1:])
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6, abs=1e-12))
    assert all(step.bound <= optimum * (1 + 1e-6) + 1e-12 for step in result.history)
    assert_sparse_and_feasible(result, *given_input)
    assert barycenter.verify(result, *given_input).faults == ()


@pytest.mark.parametrize("seed", range(18))
def test_larger_awkward_inputs_reach_their_gap(seed):
    given_input = awkward_input(seed, *[(2, 900, 2), (6, 200, 2), (4, 120, 3)][seed // 6])
    result = barycenter.solve(*given_input, strategy=FORCED, gap=0.01)
    assert result.status in ("gap_limit", "optimal")
    assert_sparse_and_feasible(result, *given_input)
    assert barycenter.verify(result, *given_input).faults == ()


def test_many_measures():
    given_input = clouds(300, 3)
    result = barycenter.solve(*given_input, gap=0.01)
    assert (result.status, result.method) == ("gap_limit", "the entropic start alone")
    assert_sparse_and_feasible(result, *given_input)
    assert barycenter.verify(result, *given_input).faults == ()


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_the_optimum_is_that_of_the_simplex_method(dimension):
    given_input = clouds(4, 40, dimension)
    result = barycenter.solve(*given_input)
    assert result.status == "optimal"
    assert "entropic" in result.method
    other = barycenter.solve(*given_input, strategy=AUTO.replace(start="transport"))
    assert result.objective == pytest.approx(other.objective, rel=2e-8)


def test_two_grids_with_ties_equal_pot():
    rng, grid = np.random.default_rng(0), np.argwhere(np.ones((24, 24))) * 1.0
    points, masses = [grid, grid * [1, 2]], rng.dirichlet(np.full(len(grid), 5), 2)
    result = barycenter.solve(points, masses, strategy=FORCED)
    assert (result.status, result.method) == ("optimal", "box-search from the entropic start")
    assert result.objective == pytest.approx(ot.emd2(*masses, ot.dist(*points)) / 4, rel=1e-8)
    assert_sparse_and_feasible(result, points, masses, np.full(2, 0.5))


def test_two_shapes(data):
    shapes = barycenter.read(
        [data.DATA / "images" / name for name in ("redcross.png", "duck.png")], invert=True
    )
    result = barycenter.solve(shapes)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(data.expected()["images"]["redcross and duck"], rel=1e-8)


def test_the_sites_stand_for_every_tuple():
    """The entropic plan over all tuples, worked out in NumPy, has the marginals and the tuples that the sites have."""
    instance = Instance(*clouds(3, 12))
    level = level_at(instance, 1e-3)
    points, tuples = instance.split(instance.points), all_tuples(instance.split(instance.points))
    rows = tuples + instance.offsets[:-1]
    reduced_costs = means_and_costs(points, instance.weights, tuples)[1] - level.duals[rows].sum(axis=1)
    plan = softmax(-reduced_costs / level.state.temperature)
    assert np.bincount(rows.ravel(), plan.repeat(3)) == pytest.approx(
        instance.masses, rel=0.4
    )  # the lattice's error
    pool = TuplePool(instance, level.sites).tuples(10**6)
    assert len(np.unique(pool, axis=0)) == len(pool) < 0.2 * len(tuples)
    assert plan.reshape(instance.sizes)[tuple(pool.T)].sum() > 0.97


def test_the_kernels_agree_with_numpy():
    instance = Instance(*clouds(3, 12))
    level = level_at(instance, 1e-3)
    temperature, rng = level.state.temperature, np.random.default_rng(0)
    clusters = Clusters(instance, 1e-12, np.zeros(3))
    sites = lattice.live_sites(
        clusters, temperature, level.duals, level.images, Threads(1), colgen.Deadline()
    )
    places = 2 * np.sqrt(temperature) * np.array(list(itertools.product(range(-30, 31), repeat=2)))

    def marginals(rises):
        scores = (level.duals - ot.dist(places, instance.points) / 3) / temperature + rises
        masses = np.exp(logsumexp(scores.reshape(-1, 3, 12), axis=2).sum(axis=1))
        return masses @ softmax(scores.reshape(-1, 3, 12), axis=2).reshape(-1, 36)

    rises, here = rng.normal(size=36) / 4, marginals(0)
    total = here.sum() / 3
    assert len(sites) < len(places) / 5
    assert (sites.log_total, *sites.marginals()) == pytest.approx((np.log(total), *here / total), abs=1e-4)
    assert sites.tilted(rises).marginals() == pytest.approx(
        3 * marginals(rises) / marginals(rises).sum(), abs=1e-4
    )
    slope = (marginals(1e-6 * rises) - here) / 1e-6 / total
    assert sites.couplings_times(rises) + sites.marginals() * rises == pytest.approx(slope, abs=1e-4)


@given(st.integers(0, 10**6))
def test_a_chained_plan_is_sparse_and_feasible_in_any_blocks(seed):
    instance = Instance(*awkward_input(seed, 4, 90, 2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chaining, "_LARGEST_BLOCK", (20, 40))
        patch.setattr(chaining, "_SMALL_ENOUGH_FOR_ALL_ARCS", 0)
        guesses = instance.points, np.zeros(len(instance.masses))
        plan = chaining.chained_plan(instance, *guesses, 0.0, TwoMarginal(colgen.Deadline()), Threads(1))
    assert len(plan.masses) <= instance.most_points
    assert instance.marginals(plan) == pytest.approx(instance.masses, abs=1e-13)


@pytest.mark.parametrize("failure", ["every level", "one level", "memory"])
def test_a_failure_is_survived(failure, monkeypatch):
    given_input, calls, maximise = clouds(5, 40), itertools.count(), annealing.Levels.maximise
    expected = barycenter.solve(*given_input)

    def failing(*arguments):
        call = next(calls)
        if failure == "memory" and call == 6:
            raise annealing.TooManySites
        return None if failure == "every level" or call == 6 else maximise(*arguments)

    monkeypatch.setattr(annealing.Levels, "maximise", failing)
    result = barycenter.solve(*given_input)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected.objective, rel=2e-8))
    assert (
        result.method == f"box-search from the {'entropic' if failure == 'one level' else 'transport'} start"
    )


def test_a_misleading_pool_is_given_up(monkeypatch):
    given_input = clouds(5, 40)
    expected = barycenter.solve(*given_input)
    monkeypatch.setattr(TuplePool, "tuples", lambda self, most: np.zeros((1, 5), dtype=np.int32))
    monkeypatch.setattr("problems.barycenter.stages._MISLED", 0.1)
    result = barycenter.solve(*given_input)
    assert (result.status, result.method) == ("optimal", "box-search from the transport start")
    assert result.objective == pytest.approx(expected.objective, rel=2e-8)
    limited = barycenter.solve(*given_input, iteration_limit=4)
    assert (limited.status, sum(step.columns > 0 for step in limited.history)) == ("iteration_limit", 4)


def test_the_callback_sees_every_step_and_can_stop_at_each():
    given_input, seen = clouds(5, 90), []
    whole = barycenter.solve(*given_input, callback=seen.append)
    assert tuple(seen) == whole.history
    assert [step.number for step in seen] == list(range(1, len(seen) + 1))
    assert {name for step in seen for name in step.times} >= {"entropic duals", "plan", "master"}
    for before, after in itertools.pairwise(seen):
        assert before.bound <= after.bound <= after.objective <= before.objective * (1 + 1e-12)
        assert before.elapsed < after.elapsed
    for step in seen[:-1:3]:
        result = barycenter.solve(*given_input, callback=lambda now, step=step: now.number == step.number)
        assert (result.status, len(result.history)) == ("stopped", step.number)
        assert (result.objective, result.lower_bound) == pytest.approx((step.objective, step.bound))
        assert barycenter.verify(result, *given_input).faults == ()


@pytest.mark.parametrize("steps_from_the_end", [1, 4, 7])
def test_a_checkpoint_resumes_where_the_run_stopped(steps_from_the_end, tmp_path):
    given_input, path = clouds(5, 90), tmp_path / "run.ckpt"
    whole = barycenter.solve(*given_input)
    last = len(whole.history) - steps_from_the_end
    first = barycenter.solve(*given_input, checkpoint=path, callback=lambda step: step.number == last)
    second = barycenter.solve(*given_input, checkpoint=path)
    assert second.history[0].bound >= first.lower_bound * (1 - 1e-9)
    assert (second.status, second.objective) == ("optimal", pytest.approx(whole.objective, rel=2e-8))
    assert len(second.history) <= steps_from_the_end + 4 < len(whole.history)
    assert barycenter.solve(*given_input, checkpoint=path).history == ()


def test_a_kill_during_the_start_leaves_a_checkpoint(tmp_path):
    given_input, checkpoint = clouds(5, 90), colgen.Checkpoint(tmp_path / "run.ckpt", interval=0)

    def kill(step):
        if "plan" in step.times:
            raise SystemExit(step)

    with pytest.raises(SystemExit) as killed:
        barycenter.solve(*given_input, checkpoint=checkpoint, callback=kill)
    resumed = barycenter.solve(*given_input, checkpoint=checkpoint, callback=lambda step: True)
    assert resumed.gap <= killed.value.code.gap * (1 + 1e-6)


def test_the_stored_checkpoint_with_notes_still_serves(tmp_path):
    saved = json.loads((SAMPLES / "checkpoint-1-notes.json").read_text())
    (tmp_path / "run.ckpt").write_bytes((SAMPLES / "checkpoint-1-notes.ckpt").read_bytes())
    result = barycenter.solve(saved["points"], checkpoint=tmp_path / "run.ckpt")
    assert result.history[0].bound >= saved["lower_bound"] * (1 - 1e-9)
    assert (result.status, result.objective) == ("optimal", pytest.approx(saved["optimum"], rel=2e-8))


@pytest.mark.parametrize(
    "changes",
    [{"master": colgen.HighsMaster()}, {"oracle": "sweep"}, {"oracle": "dantzig-wolfe", "pair": "first"}],
    ids=lambda changes: str(next(iter(changes.values()))),
)
def test_it_combines_with_other_parts(changes):
    given_input = clouds(3, 9)
    result = barycenter.solve(*given_input, strategy=dataclasses.replace(FORCED, **changes))
    assert (result.status, result.objective) == ("optimal", pytest.approx(full_lp(*given_input), rel=1e-7))


def test_refusals(monkeypatch):
    with pytest.raises(colgen.InputError, match="at most 4 dimensions, and the points span 5"):
        barycenter.solve(*clouds(3, 9, 5), strategy=FORCED)
    monkeypatch.setattr(memory, "available_bytes", lambda: 8 * 10**9)
    with pytest.raises(colgen.InputError, match=r"2,000,000,000 points needs about .* 8,000 MB are free"):
        barycenter.solve([np.broadcast_to(0.0, (10**9, 2))] * 2)


@pytest.mark.parametrize("flags", [[], ["--gap", "0.1"], ["--time-limit", "5"]])
def test_the_command_warns_before_a_hopeless_proof(flags, cli, tmp_path, monkeypatch):
    np.savez(tmp_path / "clouds.npz", points=np.random.default_rng(0).random((400, 3, 2)))

    def refuse(*arguments, **options):
        raise colgen.InputError("the solve began")

    monkeypatch.setattr("problems.barycenter.command.solve", refuse)
    early = cli("barycenter", tmp_path / "clouds.npz", *flags)[2].partition("the solve began")[0]
    assert ("--gap" in early and "--time-limit" in early and "1,200 points" in early) == (not flags)
