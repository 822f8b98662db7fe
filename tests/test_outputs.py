"""Saved results, places on the Earth, and pictures."""

import csv
import dataclasses
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import colgen
from colgen.files.storage import plain_data
from problems import barycenter, cutting_stock

SAMPLES = Path(__file__).parent / "samples"
TABLE = "measure,x,y\n=1+1,179.5,10\n=1+1,179.9,11\n01,-179.5,10\n$a^$,-179.7,12\n"


@pytest.fixture
def table(tmp_path):
    (tmp_path / "in.csv").write_text(TABLE)
    return tmp_path / "in.csv"


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.mark.parametrize(
    "options", [{}, {"time_limit": 0}, {"strategy": "first-n", "iteration_limit": 2}, {"geo": True}], ids=str
)
def test_a_barycenter_loads_back_whole(tmp_path, options, cli):
    result = barycenter.solve(np.random.default_rng(0).random((3, 4, 2)), **options)
    barycenter.save(result, tmp_path / "r.json")
    assert strict((tmp_path / "r.json").read_text())["version"] == 1
    assert plain_data(barycenter.load(tmp_path / "r.json")) == plain_data(result)
    assert barycenter.load(tmp_path / "r.json").history == result.history
    assert cli("verify", tmp_path / "r.json")[0] == 0


def test_a_cutting_plan_loads_back_whole(tmp_path):
    result = cutting_stock.solve([1.5, 0.7], [3, 5], capacity=3)
    for name in ("r.json", "r.csv"):
        cutting_stock.save(result, tmp_path / name)
    assert dataclasses.asdict(cutting_stock.load(tmp_path / "r.json")) == dataclasses.asdict(result)
    lines = np.loadtxt(tmp_path / "r.csv", delimiter=",", skiprows=1)
    assert (lines[:, 0] @ lines[:, 2:]).tolist() == [3, 5]


@pytest.mark.parametrize(
    ("sample", "change", "code", "message"),
    [
        ("barycenter-1.json", {}, 0, "verified"),
        ("cutting-stock-1.json", {}, 0, "verified"),
        ("barycenter-1.json", {"objective": 1}, 1, "rejected: the objective"),
        ("cutting-stock-1.json", {"objective": 3}, 1, "rejected: the objective"),
        ("cutting-stock-1.json", {"lower_bound": 999}, 1, "rejected: the lower bound"),
        (
            "cutting-stock-1.json",
            {"patterns": [{"count": 1, "widths": [9], "waste": 0}]},
            1,
            "wider than the roll",
        ),
        ("barycenter-histogram-1.json", {}, 0, "verified"),
        ("barycenter-histogram-1.json", {"lower_bound": 99}, 1, "rejected: the lower bound"),
        ("barycenter-histogram-1.json", {"version": 2}, 2, "upgrade colgen"),
        ("barycenter-1.json", {"version": 2}, 2, "upgrade colgen"),
        ("barycenter-1.json", {"potentials": None}, 2, "damaged"),
        ("barycenter-1.json", {"format": "other"}, 2, "isn't a result"),
    ],
)
def test_verify_on_the_stored_samples(cli, tmp_path, sample, change, code, message):
    (tmp_path / sample).write_text(json.dumps(json.loads((SAMPLES / sample).read_text()) | change))
    outcome = cli("verify", tmp_path / sample)
    assert outcome[0] == code
    assert message in outcome[1] + outcome[2]


@pytest.mark.parametrize(
    ("plugin", "sample"),
    [
        (barycenter, "barycenter-1.json"),
        (barycenter, "barycenter-histogram-1.json"),
        (cutting_stock, "cutting-stock-1.json"),
    ],
)
def test_stored_results_open_whole(plugin, sample):
    stored, loaded = json.loads((SAMPLES / sample).read_text()), plain_data(plugin.load(SAMPLES / sample))
    if "data" in loaded:
        assert loaded["data"].pop("shape", None) is None
    assert all(loaded[name] == stored[name] for name in stored.keys() - {"format", "version"})


def test_the_stored_checkpoint_and_strategy_still_serve(cli, tmp_path):
    (tmp_path / "run.ckpt").write_bytes((SAMPLES / "checkpoint-1.ckpt").read_bytes())
    flags = ["--checkpoint", tmp_path / "run.ckpt", "--config", SAMPLES / "strategy-1.toml", "--json"]
    result = json.loads(cli("barycenter", SAMPLES / "points.csv", *flags)[1])
    assert (result["status"], result["method"]) == ("optimal", "enumeration from a checkpoint")
    assert result["objective"] == pytest.approx(barycenter.load(SAMPLES / "barycenter-1.json").objective)


@pytest.mark.parametrize("sample", ["barycenter-1.csv", "barycenter-1.geojson"])
def test_exports_keep_their_stored_form(tmp_path, sample):
    barycenter.save(barycenter.load(SAMPLES / "barycenter-1.json"), tmp_path / sample)
    assert (tmp_path / sample).read_text(encoding="utf-8") == (SAMPLES / sample).read_text(encoding="utf-8")


def test_labels_stay_text_in_a_spreadsheet(cli, table, tmp_path):
    table.write_text(TABLE.replace(",x,y", ",=x,y"))
    cli("barycenter", table, "--coords", "=x,y", "--out", tmp_path / "r.csv")
    header, *rows = csv.reader((tmp_path / "r.csv").read_text(encoding="utf-8-sig").splitlines())
    assert {"row in =1+1", "y in 01", "'=x"} <= set(header)
    assert not any(cell.startswith("=") for cell in header)
    assert [float(row[header.index("y in =1+1")]) for row in rows] == [10, 11]


def test_geojson_across_the_180th_meridian(cli, table, tmp_path):
    assert cli("barycenter", table, "--geo", "--out", tmp_path / "r.geojson")[0] == 0
    features = strict((tmp_path / "r.geojson").read_text())["features"]
    assert all(
        abs(f["geometry"]["coordinates"][0]) > 179.5 for f in features if f["geometry"]["type"] == "Point"
    )
    kinds = {
        f["properties"]["measure"]: f["geometry"]["type"] for f in features if "measure" in f["properties"]
    }
    assert kinds == {"=1+1": "MultiLineString", "01": "LineString", "$a^$": "LineString"}


@pytest.mark.parametrize(
    ("one", "other"), [((179, 0), (-179, 0)), ((-105, 39.7), (-104, 40.2)), ((0, 89), (180, 89))]
)
def test_geo_distances_are_great_circles(one, other):
    (lon1, lat1), (lon2, lat2) = np.radians([one, other])
    haversine = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    result = barycenter.solve([[one], [other]], geo=True)
    assert 2 * result.objective**0.5 == pytest.approx(2 * 6371.0088 * np.arcsin(haversine**0.5))
    assert barycenter.solve([[one], [other]], weights=[1, 0], geo=True).points[0] == pytest.approx(
        one, abs=1e-9
    )


def test_geo_warns_beyond_its_range_and_refuses_non_places(cli, table):
    with pytest.warns(UserWarning, match="km from their centre"):
        barycenter.solve([[(0, 0)], [(40, 0)]], geo=True)
    assert "is no place" in cli("barycenter", table, "--geo", "--coords", "y,x")[2]


@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [
        ("--out", "absent/r.json", "folder doesn't exist"),
        ("--out", "r.txt", "must end in"),
        ("--out", "in.csv", "would overwrite"),
        ("--plot", "p.doc", "must end in"),
        ("--checkpoint", ".", "a folder"),
    ],
)
def test_a_bad_path_is_caught_before_the_solve(cli, table, tmp_path, monkeypatch, flag, name, message):
    monkeypatch.delattr("problems.barycenter.command.solve")
    code, _, err = cli("barycenter", table, flag, tmp_path / name)
    assert (code, table.read_text(), os.listdir(tmp_path)) == (2, TABLE, ["in.csv"])
    assert message in err


def test_a_failed_write_keeps_the_old_file_and_the_answer(cli, table, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    code, out, err = cli("barycenter", table, "--out", tmp_path / "r.json")
    assert (code, (tmp_path / "r.json").read_text(), sorted(os.listdir(tmp_path))) == (
        2,
        "old",
        ["in.csv", "r.json"],
    )
    assert ("optimal" in out, "No space" in err) == (True, True)


@pytest.mark.parametrize("flags", [[], ["--coords", "x"], ["--geo"]], ids=str)
def test_plot_flag(cli, table, tmp_path, flags):
    assert cli("barycenter", table, "--plot", tmp_path / "p.png", *flags)[0] == 0
    with Image.open(tmp_path / "p.png") as image:
        assert np.asarray(image).std() > 10


def test_pictures_show_the_result():
    result = barycenter.solve(np.random.default_rng(0).random((67, 3, 2)), iteration_limit=3)
    ax = barycenter.plot(result, ax=Figure().subplots())
    assert any(np.array_equal(drawn.get_offsets(), result.points) for drawn in ax.collections)
    assert len(ax.get_legend().get_texts()) == 11
    objective, bound = colgen.plot_convergence(result, ax=Figure().subplots()).lines
    assert list(bound.get_ydata()) == [step.bound for step in result.history]
    assert objective.get_ydata()[-1] == result.history[-1].objective
    plan = cutting_stock.plot(cutting_stock.solve([4, 3], [1, 2], capacity=11), ax=Figure().subplots())
    assert [bar.get_width() for bar in plan.patches] == [11, 4, 3, 3]


def test_without_the_extras(table, tmp_path):
    script = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["matplotlib", "dask", "distributed", "pandas", "sklearn"]))
        from colgen.cli.main import main
        sys.exit(main(sys.argv[1:]) or main([*sys.argv[1:], "--plot", "p.png"]))
    """
    run = subprocess.run(
        [sys.executable, "-c", script, "barycenter", table], capture_output=True, text=True, cwd=tmp_path
    )
    assert (run.returncode, run.stdout.count("optimal")) == (2, 1)
    assert "pip install matplotlib" in run.stderr
