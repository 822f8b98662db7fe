import functools
import io
import logging
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import colgen
import strategies
from examples.generalised_assignment import build, synthetic
from problems import barycenter, blocks, cutting_stock
from tests.listed import covering
from tests.strategies.integer.sets import hard

SOLVES = [
    functools.partial(colgen.solve, covering()),
    functools.partial(strategies.solve_integer, hard(), branching=strategies.RyanFoster()),
    functools.partial(barycenter.solve, np.random.default_rng(0).random((3, 4, 2))),
    functools.partial(barycenter.solve_histograms, np.random.default_rng(0).random((3, 3, 3))),
    functools.partial(cutting_stock.solve, [45, 36, 31, 14], [97, 610, 395, 211], capacity=100),
    lambda **options: blocks.solve(build(*synthetic("C", 3, 12)), oracles=blocks.KnapsackOracle, **options),
]


@pytest.mark.parametrize("solve", SOLVES)
def test_a_log_gets_plain_lines_only_when_asked(solve, capsys, caplog):
    solve()
    assert capsys.readouterr() == ("", "")
    steps = []
    with caplog.at_level(logging.DEBUG, "colgen"):
        result = solve(progress=True, callback=steps.append)
    out, err = capsys.readouterr()
    assert not out
    assert "\r" not in err
    assert f"objective {steps[-1].objective:.7g}" in err.splitlines()[-1]
    logged = [record for record in caplog.records if record.name == "colgen"]
    assert [record.levelname for record in logged] == ["DEBUG"] * len(steps) + ["INFO"]
    assert result.status in logged[-1].getMessage()


@pytest.mark.parametrize(
    ("stream", "traits"),
    [("stderr", {"isatty": lambda self: True}), ("stdout", {"__module__": "ipykernel.iostream"})],
)
def test_a_terminal_or_a_notebook_gets_one_live_line(monkeypatch, stream, traits):
    monkeypatch.setattr(sys, stream, screen := type("Screen", (io.StringIO,), traits)())
    result = SOLVES[1](progress=True)
    assert screen.getvalue().count("\n") == 1
    assert f"{result.nodes} nodes" in screen.getvalue().split("\r")[-1]


@pytest.mark.parametrize("solve", [colgen.solve, strategies.solve_integer])
def test_early_bounds_dont_flatten_the_picture(solve):
    result = solve(covering(), strategy="textbook")
    ax = colgen.plot_convergence(result, ax=Figure().subplots())
    (low, high), figures = ax.get_ylim(), np.concatenate([line.get_ydata() for line in ax.lines])
    assert low < result.objective < high
    assert high - low < np.ptp(figures) / 2
    assert ("best integer solution" in ax.get_legend_handles_labels()[1]) == (solve is not colgen.solve)
