import dataclasses
import functools
import json

import numpy as np
import pytest

import colgen
import strategies
from problems import barycenter
from tests.listed import covering
from tests.test_docs import ROOT, blocks


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_manuals_file(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_text(blocks(ROOT / "docs" / "strategies.md", "toml")[0], encoding=encoding, newline="\r\n")
    strategy = strategies.from_toml(path)
    assert (strategy.policy, strategy.deletion) == (strategies.BestColumns(5), None)
    assert (strategy.stabiliser.weight, strategy.limits) == (0.8, colgen.Limits(time_limit=60))
    with pytest.raises(dataclasses.FrozenInstanceError):
        strategy.deletion = None


def test_settings_change_a_base():
    strategy = strategies.from_dict(
        {"base": "dw-l", "pair": [0, 2], "master": "pyomo"}, kind=barycenter.Strategy
    )
    assert (strategy.oracle, strategy.pair, type(strategy.master)) == (
        "dantzig-wolfe",
        (0, 2),
        colgen.PyomoMaster,
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stabilizer": "none"}, "did you mean 'stabiliser'"),
        ({"policy": "bset"}, "did you mean 'best'"),
        ({"policy": {"name": "best", "cuont": 3}}, "did you mean 'count'"),
        ({"policy": {"name": "best", "count": "3"}}, "count is '3'"),
        ({"policy": {"count": 3}}, "needs a name"),
        ({"policy": 3}, "must be a ColumnPolicy"),
        ({"limits": {"time-limit": 3}}, "did you mean 'time_limit'"),
        ({"base": "textbok"}, "did you mean 'textbook'"),
        ({"version": 2}, "this colgen reads version = 1"),
    ],
)
def test_mistakes_get_suggestions(settings, message):
    with pytest.raises(colgen.InputError, match=message):
        strategies.from_dict(settings)


def test_config_flag(cli, tmp_path):
    path, example = tmp_path / "mine.toml", ROOT / "examples" / "synthetic_deliveries.csv"
    path.write_text('start = "greedy"\n[limits]\niteration_limit = 2')
    result = json.loads(
        cli("barycenter", example, "--by", "day", "--strategy", "n-col", "--config", path, "--json")[1]
    )
    assert (result["status"], result["method"]) == ("iteration_limit", "enumeration from the greedy start")
    path.write_text("start = greedy")
    code, _, err = cli("barycenter", example, "--config", path)
    assert code == 2
    assert "mine.toml" in err
    assert "line 1" in err


def test_compare():
    problem = covering()
    auto, textbook = strategies.compare(problem, ["auto", "textbook"]).trials
    assert auto.objective == pytest.approx(textbook.objective) == pytest.approx(problem.reference()[1])
    assert textbook.columns == textbook.iterations - 1 > auto.iterations


def test_compare_shows_a_refusal_beside_the_rest():
    solve = functools.partial(barycenter.solve, np.random.default_rng(0).random((40, 2, 2)))
    lines = str(strategies.compare(solve, ["auto", "n-col"])).splitlines()
    assert [line.split()[:2] for line in lines[1:3]] == [["auto", "optimal"], ["n-col", "refused"]]
    assert lines[2].split()[2:] == ["-"] * 5
    assert "its limit is" in lines[3]


def test_a_toml_error_shows_its_line(tmp_path):
    (path := tmp_path / "mine.toml").write_text("version = 1\nmaster = highs\n")
    with pytest.raises(colgen.InputError, match=r"line 2.*'master = highs'"):
        strategies.from_toml(path)
