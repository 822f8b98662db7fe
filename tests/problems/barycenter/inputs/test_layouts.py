import json

import numpy as np
import ot
import pandas as pd
import pytest

from colgen import InputError
from problems import barycenter

RNG = np.random.default_rng(0)
PLACES = pd.DataFrame(
    {"measure": ["a", "a", "b"], "lon": [-105.0, -104.5, -104.9], "lat": [39.7, 39.9, 39.1]}
)
BUMPS = np.array([np.exp(-((np.arange(20) - centre) ** 2) / 18) for centre in (5, 9, 13)])
A, M = (BUMPS / BUMPS.sum(axis=1, keepdims=True)).T, ot.dist(np.arange(20.0)[:, None])


def test_latitude_may_come_first(tmp_path, cli):
    usual, swapped = (
        barycenter.solve(barycenter.read(PLACES, coords=c), geo=True)
        for c in (["lon", "lat"], ["lat", "lon"])
    )
    assert swapped.objective == pytest.approx(usual.objective)
    assert swapped.points == pytest.approx(usual.points[:, ::-1])
    assert barycenter.verify(swapped)
    frames = [group[["lat", "lon"]] for _, group in PLACES.groupby("measure")]
    assert barycenter.solve(frames, geo=True).objective == pytest.approx(usual.objective)
    assert barycenter.plot(swapped).get_xlabel() == "lon"
    PLACES.to_csv(tmp_path / "in.csv", index=False)
    for flags in ([], ["--geo"]):
        assert (
            cli(
                "barycenter",
                tmp_path / "in.csv",
                "--coords",
                "lat,lon",
                "--out",
                tmp_path / "a.geojson",
                *flags,
            )[0]
            == 0
        )
        point, line = json.loads((tmp_path / "a.geojson").read_text())["features"][:2]
        assert point["geometry"]["coordinates"] == pytest.approx(usual.points[0], abs=0.01)
        assert line["geometry"]["coordinates"][1] == [-105.0, 39.7]


def test_data_frames_are_matched_by_name():
    frame = pd.DataFrame({"x": [0.0, 1.0], "y": [10.0, 11.0]})
    swapped = frame[["y", "x"]].rename(columns={"x": "X"})
    assert barycenter.solve([frame, swapped]).objective == 0
    assert barycenter.solve(barycenter.read([frame, swapped])).objective == 0
    assert barycenter.verify(swapped, [frame, frame]).objective == 0
    assert barycenter.solve([frame, frame.set_axis(["u", "v"], axis=1)]).objective == 0
    with pytest.raises(InputError, match="measure 1 has the columns"):
        barycenter.solve([frame, frame.set_axis(["y", "z"], axis=1)])


DOTS = np.zeros((2, 5, 5))
DOTS[0, 0, 0] = DOTS[1, 4, 4] = 7
INTENSITIES = {
    "normalised rows": A.T,
    "few bins": np.array([[0.2, 0.3, 0.5], [0.6, 0.1, 0.3]]),
    "columns": A,
    "counts": np.round(100 * BUMPS) + 1,
    "sparse images": DOTS,
    "smooth images": BUMPS[:, :, None] * BUMPS[::-1, None] + 0.1,
}


@pytest.mark.parametrize("array", INTENSITIES.values(), ids=INTENSITIES)
def test_intensities_get_a_warning(array, tmp_path):
    with pytest.warns(UserWarning, match="read as coordinates.*solve_histograms"):
        barycenter.solve(array, time_limit=0)
    np.savez(tmp_path / "a.npz", array)
    if array.shape == (3, 20, 20):
        assert barycenter.read(tmp_path / "a.npz").shape == (20, 20)
        return
    with pytest.warns(UserWarning, match=r"a\.npz: .*solve_histograms"):
        barycenter.read(tmp_path / "a.npz")


def test_histograms_with_a_cost_matrix_get_a_warning(tmp_path):
    np.savez(tmp_path / "a.npz", A=A, M=M)
    for call in (
        lambda: barycenter.solve(A, M),
        lambda: barycenter.solve((A, M)),
        lambda: barycenter.read(tmp_path / "a.npz"),
    ):
        with (
            pytest.warns(UserWarning, match="with a cost matrix.*solve_histograms"),
            pytest.raises(InputError),
        ):
            call()


def test_the_public_digits_get_a_warning(data):
    with (
        np.load(data.DATA / "images" / "threes.npz") as archive,
        pytest.warns(UserWarning, match="stack of images"),
    ):
        barycenter.solve(next(array for array in archive.values() if array.ndim == 3)[:3], time_limit=0)


@pytest.mark.filterwarnings("error")
def test_coordinates_get_none():
    for shape in [(3, 4), (3, 50), (3, 30, 2), (3, 30, 3), (4, 10, 10), (2, 20, 50), (50, 3)]:
        for points in (RNG.random(shape), RNG.integers(0, 9, shape), np.sort(RNG.random(shape), axis=1)):
            barycenter.solve(points, time_limit=0)
    barycenter.solve(A.T, np.ones(A.T.shape))


def test_another_tools_masses_may_be_a_little_negative():
    clouds, sites = [[[0.0]], [[2.0]]], [[1.0], [5.0]]
    assert barycenter.verify((sites, [1, -5e-8]), clouds).objective == pytest.approx(1)
    with pytest.raises(InputError, match="zero or more"):
        barycenter.verify((sites, [1, -1e-3]), clouds)


def test_a_table_of_one_measure_gets_a_warning(tmp_path, cli):
    with pytest.warns(UserWarning, match="one measure.*--by"):
        barycenter.read(PLACES[["lon", "lat"]])
    PLACES.rename(columns={"measure": "day"}).to_csv(tmp_path / "in.csv", index=False)
    assert "--by" in cli("barycenter", tmp_path / "in.csv", "--json")[2]


def test_numbers_written_as_text_are_still_points():
    assert barycenter.solve([["0", "2"], ["1", "3"], ["2", "4"]]).objective == pytest.approx(2 / 3)
