"""Grids, frames and pictures of results, in the library and the command."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from colgen import InputError
from problems import barycenter

SQUARES = np.zeros((2, 12, 16), np.uint8)
SQUARES[0, 1:4, 1:4] = SQUARES[1, 7:10, 11:14] = 200
MIDDLE = np.roll(SQUARES[0], (3, 5), (0, 1)) > 0


@pytest.fixture
def files(tmp_path):
    for number, image in enumerate(SQUARES):
        Image.fromarray(image).save(tmp_path / f"in{number}.png")
    return sorted(tmp_path.iterdir())


@given(st.integers(0, 999), st.integers(1, 3))
def test_a_grid_keeps_mass_and_mean(seed, dimension):
    rng = np.random.default_rng(seed)
    result = barycenter.solve(rng.random((2, 4, dimension)))
    axes = [np.sort([0, 1, *rng.random(3)]) for _ in range(dimension)]
    grid = result.on_grid(axes)
    assert (grid.sum(), grid.min() >= 0) == (pytest.approx(1), True)
    mean = [(grid * ticks).sum() for ticks in np.meshgrid(*axes, indexing="ij")]
    assert mean == pytest.approx(result.masses @ result.points)
    with pytest.raises(InputError, match="widen the grid"):
        result.on_grid([ticks + 2 for ticks in axes])


def test_a_grid_has_no_stripes():
    """The points lie half a bin off the grid, where rounding to even would fill every other bin."""
    result = barycenter.solve([np.arange(20), np.arange(20) + 1])
    assert result.on_grid(np.arange(21))[1:-1] == pytest.approx(0.05)


def test_frames_of_two_measures_take_one_solve():
    rng, steps = np.random.default_rng(0), []
    clouds = [rng.random((6, 2)), rng.random((9, 2))]
    frames = barycenter.interpolate(clouds, frames=5, strategy="textbook", callback=steps.append)
    assert len(steps) == len(barycenter.solve(clouds, strategy="textbook").history)
    for share, frame in zip(np.linspace(0, 1, 5), frames, strict=True):
        assert frame.objective == pytest.approx(
            barycenter.solve(clouds, weights=[1 - share, share]).objective
        )
        assert barycenter.verify(frame)


@pytest.mark.parametrize("fixed", [False, True])
def test_frames_by_their_weights(fixed):
    measures, rows = np.random.default_rng(0).random((3, 5, 2)), [[1, 1, 2], [0, 1, 3], [1, 0, 0]]
    solve = barycenter.solve_histograms if fixed else barycenter.solve
    found = [one.objective for one in barycenter.interpolate(measures, frames=rows, fixed_support=fixed)]
    assert found == pytest.approx([solve(measures, weights=row).objective for row in rows])


@pytest.mark.parametrize("flags", [[], ["--fixed-support"]])
def test_the_command_writes_images(cli, files, tmp_path, flags):
    for name in ("mean.png", "mean.npy", "mean.json"):
        assert cli("barycenter", *files, *flags, "--out", tmp_path / name)[0] == 0
    assert np.array_equal(np.asarray(Image.open(tmp_path / "mean.png")), 255 * MIDDLE)
    assert np.load(tmp_path / "mean.npy") == pytest.approx(MIDDLE / 9)
    assert cli("verify", tmp_path / "mean.json")[0] == 0
    barycenter.save(barycenter.load(tmp_path / "mean.json"), tmp_path / "dark.png", invert=True)
    assert np.array_equal(np.asarray(Image.open(tmp_path / "dark.png")), 255 * ~MIDDLE)


@pytest.mark.parametrize("flags", [[], ["--fixed-support"]])
def test_the_command_writes_frames(cli, files, tmp_path, flags):
    for name in ("f.npy", "f.gif"):
        words = ["--frames", 3, "--out", tmp_path / name, "--plot", tmp_path / "p.png"]
        assert cli("barycenter", *files, *flags, *words)[0] == 0
    frames = np.array([np.load(tmp_path / f"f-{number}.npy") for number in range(3)])
    assert frames == pytest.approx(np.array([SQUARES[0] > 0, MIDDLE, SQUARES[1] > 0]) / 9)
    assert Image.open(tmp_path / "f.gif").n_frames == 3


def test_the_command_takes_a_cost_and_shrinks(cli, files):
    out = cli("barycenter", *files, "--fixed-support", "--cost", "city-block", "--shrink", 2, "--json")[1]
    assert json.loads(out)["objective"] == pytest.approx((3 + 5) / 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--cost", "distance"], "needs --fixed-support"),
        (["--out", "a.gif"], "give --frames"),
        (["--frames", 2, "--weights", "1,2"], "leave out --weights"),
        (["--frames", 5000], "limit"),
    ],
)
def test_the_command_refuses_before_it_solves(cli, files, monkeypatch, tmp_path, words, message):
    monkeypatch.chdir(tmp_path)
    code, _, error = cli("barycenter", *files, *words)
    assert (code, message in error) == (2, True)


def test_pictures_suit_the_input(files):
    for solve in (barycenter.solve, barycenter.solve_histograms):
        ax = barycenter.plot(solve(barycenter.read(files)))
        assert [text.get_text() for text in ax.texts] == ["in0.png", "in1.png", "barycenter"]
        assert np.array_equal(ax.images[-1].get_array() > 0, MIDDLE)
    result = barycenter.solve_histograms(SQUARES.sum(axis=1))
    assert barycenter.plot(result).lines[-1].get_ydata() == pytest.approx(MIDDLE.sum(axis=0) / 9)
