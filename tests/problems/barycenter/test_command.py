import json
import os
import subprocess
import sys

import pytest

from problems import barycenter

TABLE = "day,x,y,mass\nMon,0,0,1\nTue,1,0.5,2\nMon,2,1,3\nTue,3,4,1\n"
OBJECTIVE = ([[[0, 0], [2, 1]], [[1, 0.5], [3, 4]]], [[1, 3], [2, 1]])


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text(TABLE)
    return path


def test_all_denver_months(data, cli):
    code, out, _ = cli(
        *(
            "barycenter",
            data.DATA / "barycenter" / "DenverCrime.csv",
            "--by",
            "FIRST_OCCU_YEAR,FIRST_OCCU_MON",
        ),
        *("--coords", "GEO_LON,GEO_LAT", "--weights", "inverse-size", "--json"),
    )
    result = json.loads(out)
    assert (code, result["status"], len(result["potentials"])) == (0, "optimal", 67)
    assert result["objective"] == pytest.approx(
        data.expected()["denver"][-1]["objective"]["inverse-size"], rel=1e-8
    )


def test_json_has_the_results_fields(cli, table):
    code, out, _ = cli("barycenter", table, "--by", "day", "--weights", "1,2", "--json")
    printed, result = json.loads(out), barycenter.solve(*OBJECTIVE, weights=[1, 2])
    assert (code, printed["data"]["labels"]) == (0, ["Mon", "Tue"])
    for name in ("objective", "lower_bound", "gap", "status"):
        assert printed[name] == getattr(result, name)
    for name in ("points", "masses", "assignment"):
        assert printed[name] == getattr(result, name).tolist()


def test_summary(cli, table):
    code, out, err = cli("barycenter", table, "--by", "day")
    assert (code, err) == (0, "")
    assert "optimal" in out
    assert f"{barycenter.solve(*OBJECTIVE).objective:.9g}" in out
    assert "coordinates: x, y; masses: mass; measures: by day" in out


def test_each_file_is_a_measure_whatever_its_column_order(cli, tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n0,10\n")
    (tmp_path / "b.csv").write_text("Y,X\n20,2\n")
    assert json.loads(cli("barycenter", tmp_path / "a.csv", tmp_path / "b.csv", "--json")[1])["points"] == [
        [1, 15]
    ]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (TABLE.replace(",3\n", ",-3\n"), [], "points.csv, line 4: mass is -3; masses must be zero or more"),
        (TABLE.replace("0.5", "oops"), [], "line 3: y is 'oops'"),
        (TABLE, ["--mass", "mas"], "did you mean 'mass'"),
        (TABLE, ["--gap", "tiny"], "--gap"),
        (TABLE, ["--time-limit", "-1"], "time_limit is -1"),
        (TABLE, ["--weights", "1,2,3"], "2 measures but 3 weights"),
        (TABLE, ["--strategy", "atuo"], "did you mean 'auto'"),
        (TABLE, ["absent.csv"], "absent.csv: can't be read"),
        ("", [], "the file is empty"),
    ],
)
def test_errors_are_one_line(cli, table, text, flags, message):
    table.write_text(text)
    code, out, err = cli("barycenter", table, "--by", "day", *flags)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_sees_the_gap(table):
    screen, terminal = os.openpty()
    words = [sys.executable, "-m", "colgen", "barycenter", table, "--by", "day", "--json"]
    out = subprocess.run(words, stdout=subprocess.PIPE, stderr=terminal, check=True).stdout
    os.close(terminal)
    assert " gap " in os.read(screen, 10_000).decode()
    os.close(screen)
    assert json.loads(out)["status"] == "optimal"
