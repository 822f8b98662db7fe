import json
import os
import signal
import subprocess
import sys
import time

import networkx as nx
import numpy as np
import pytest

import colgen
from colgen.files import checkpoint as module
from colgen.files.identity import stable_hash
from examples import multicommodity_flow
from problems import barycenter, blocks, cutting_stock
from tests.listed import covering, random_lp

CLOUDS = np.random.default_rng(0).random((5, 5, 2))


def test_kill_9_and_resume(tmp_path):
    points = np.random.default_rng(0).random((9, 6, 2))
    np.savez(tmp_path / "points.npz", points=points)
    path = tmp_path / "run.ckpt"
    command = [
        sys.executable,
        "-m",
        "colgen",
        "barycenter",
        tmp_path / "points.npz",
        "--strategy",
        "1-col",
        "--json",
    ]
    command += ["--checkpoint", path, "--checkpoint-interval", "0"]  # so that a kill often lands in a write
    for pause in (0.0, 0.03, 0.07):
        before = path.stat().st_mtime_ns if path.exists() else None
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and (not path.exists() or path.stat().st_mtime_ns == before):
                time.sleep(0.005)
            time.sleep(pause)
            process.kill()
        assert process.returncode == -signal.SIGKILL
    result = json.loads(subprocess.check_output(command))
    assert (result["status"], result["method"]) == ("optimal", "enumeration from a checkpoint")
    assert result["objective"] == pytest.approx(barycenter.solve(points).objective, rel=1e-8)


def press_ctrl_c(step):
    if step.number == 3:
        raise KeyboardInterrupt


def flow(**options):
    model = multicommodity_flow.build()
    return blocks.solve(model, linking=model.capacity, **options)


SOLVERS = {
    "any problem": lambda **options: colgen.solve(covering(), **options),
    "barycenter": lambda **options: barycenter.solve(CLOUDS, **options),
    "dantzig-wolfe": lambda **options: barycenter.solve(CLOUDS[:4, :4], strategy="dw-l", **options),
    "cutting stock": lambda **options: cutting_stock.solve(
        range(21, 50), range(9, 38), capacity=101, strategy="textbook", **options
    ),
    "blocks": flow,
}


@pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)
def test_ctrl_c_saves_columns_and_bound(solve, tmp_path):
    path = tmp_path / "run.ckpt"
    first = solve(checkpoint=path, callback=press_ctrl_c)
    second, third = solve(checkpoint=path), solve(checkpoint=path)
    assert (first.status, second.status, third.status) == ("interrupted", "optimal", "optimal")
    assert second.history[0].bound >= first.history[-1].bound
    assert second.history[0].objective <= first.history[-1].objective + 1e-9
    assert second.objective == pytest.approx(solve().objective) == pytest.approx(third.objective)
    assert sum(step.phase < 3 for step in third.history) == 1
    assert os.listdir(tmp_path) == ["run.ckpt"]


def test_any_lp_resumes_from_any_phase(tmp_path):
    for seed in range(30):
        colgen.solve(random_lp(seed), strategy="textbook", iteration_limit=2, checkpoint=tmp_path / str(seed))
        result, (verdict, optimum) = (
            colgen.solve(random_lp(seed), checkpoint=tmp_path / str(seed)),
            random_lp(seed).reference(),
        )
        assert result.status == verdict
        assert optimum is None or result.objective == pytest.approx(optimum)


def test_other_input_damage_and_newer_formats_are_refused(tmp_path, monkeypatch):
    path = tmp_path / "run.ckpt"
    barycenter.solve(CLOUDS, checkpoint=path)
    good = path.read_bytes()
    for other in ({"points": CLOUDS[::-1]}, {"points": CLOUDS, "weights": [1, 1, 1, 1, 2]}):
        with pytest.raises(colgen.InputError, match="of other input"):
            barycenter.solve(**other, checkpoint=path)
    flipped = good[:2000] + bytes([good[2000] ^ 1]) + good[2001:]
    for bad in (b"", b"my notes", good[:-200], flipped):
        path.write_bytes(bad)
        with pytest.raises(colgen.InputError, match="damaged"):
            barycenter.solve(CLOUDS, checkpoint=path)
        assert path.read_bytes() == bad
    path.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(module, "VERSION", module.VERSION + 1)
        barycenter.solve(CLOUDS, checkpoint=path)
    with pytest.raises(colgen.InputError, match="upgrade colgen"):
        barycenter.solve(CLOUDS, checkpoint=path)


def test_the_default_identity_sees_data_and_not_caches():
    used = nx.path_graph(5)
    list(used.degree), list(used.edges)
    assert stable_hash(used) == stable_hash(nx.path_graph(5)) != stable_hash(nx.cycle_graph(5))
    assert stable_hash(covering(0)) == stable_hash(covering(0)) != stable_hash(covering(1))


def test_keys_come_back_as_they_were(tmp_path):
    keys = [None, "a", 2**70, 1.5, (1, ("b", frozenset({2}))), [{3}], {(1, 2): 3}]
    problem = covering(rows=7)
    module.CheckpointFile(tmp_path / "a", problem).write(colgen.Columns.from_sets(1, [[0]] * 7, keys), None)
    assert module.CheckpointFile(tmp_path / "a", problem).columns.keys.tolist() == keys
    with pytest.raises(colgen.InputError, match="key of type object"):
        module.CheckpointFile(tmp_path / "b", problem).write(
            colgen.Columns.from_sets(1, [[0]], [object()]), None
        )
