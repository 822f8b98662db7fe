import functools
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import milp

import colgen
from problems import routing
from problems.routing import solving

ROOT = Path(__file__).parents[3]
STOPS = ROOT / "examples" / "synthetic_stops.csv"


def random_instance(seed, count=8):
    rng = np.random.default_rng(seed)
    places, opens = rng.random((count + 1, 2)) * 30, rng.uniform(0, 60, count + 1)
    given = {
        "demands": np.r_[0, rng.integers(seed % 5 > 0, 9, count)],
        "distances": np.linalg.norm(places[:, None] - places, axis=2),
    }
    given["vehicles"] = [routing.Vehicle(17, [None, 3][seed % 2])]
    if seed % 3 == 0:
        given["vehicles"] = [
            routing.Vehicle(10, 3, fixed_cost=4),
            routing.Vehicle(20, 1, fixed_cost=9, unit_cost=1.5),
        ]
    if seed % 4 < 2:
        given["distances"] = (given["distances"] * rng.uniform(0.7, 1.3, (count + 1, count + 1))).round(
            seed % 3
        )
    if seed % 7 < 4:
        given |= {
            "windows": np.vstack([[0, 170], np.column_stack([opens, opens + 55])[1:]]),
            "service": np.r_[0, rng.integers(0, 6, count)],
        }
    return given


def brute_force(distances, demands, vehicles, windows=None, service=None):
    """A MILP over the best order of every set of customers."""
    count, best = len(demands), {}

    def extend(kind, stops, time, length):
        vehicle, here = vehicles[kind], stops[-1] if stops else 0
        for there in set(range(count)) - set(stops):
            then = (
                0
                if windows is None
                else max(time + service[here] + distances[here, there], windows[there, 0])
            )
            if (windows is None or then <= windows[there, 1]) and demands[
                [*stops, there]
            ].sum() <= vehicle.capacity:
                total, key = length + distances[here, there], (kind, frozenset(stops))
                if there:
                    extend(kind, (*stops, there), then, total)
                elif stops:
                    best[key] = min(best.get(key, math.inf), vehicle.fixed_cost + vehicle.unit_cost * total)

    for kind in range(len(vehicles)):
        extend(kind, (), 0, 0)
    matrix = np.array(
        [
            [*(stop in stops for stop in range(1, count)), *(kind == k for k in range(len(vehicles)))]
            for kind, stops in best
        ]
    ).T
    sides = (
        [1] * (count - 1) + [0] * len(vehicles),
        [1] * (count - 1) + [one.count or count for one in vehicles],
    )
    found = milp(
        list(best.values()), constraints=(1.0 * matrix, *sides), integrality=1, options={"mip_rel_gap": 0}
    )
    return math.inf if found.status else found.fun


@pytest.mark.parametrize("seed", range(40))
def test_routes_equal_brute_force(seed, monkeypatch):
    if seed % 8:
        monkeypatch.setattr(solving, "has_pyvrp", lambda: False)
    result, optimum = routing.solve(**(given := random_instance(seed))), brute_force(**given)
    assert (result.status, result.objective) == (
        "optimal" if optimum < math.inf else "infeasible",
        pytest.approx(optimum),
    )
    assert sorted(itertools.chain(*result.routes)) == (list(range(1, 9)) if optimum < math.inf else [])


@pytest.mark.parametrize(("name", "customers"), [("RC101", 25), ("R105", 50), ("C101", 100)])
def test_solomons_optima(data, name, customers):
    optimum = json.loads((data.DATA / "expected.json").read_text())["solomon"][name][str(customers)]
    for path in (data.DATA / "routing" / "solomon").glob(f"{name}.*"):
        result = routing.solve(routing.read(path), customers=customers, rounding="dimacs")
        assert (result.status, result.objective, result.lower_bound) == ("optimal", optimum, optimum)


def test_an_augerat_optimum(data):
    assert (
        routing.solve(
            routing.read(data.DATA / "routing" / "augerat" / "A-n33-k5.vrp"), vehicles=5
        ).lower_bound
        == 661
    )


def test_a_start_is_graded_and_kept_and_a_run_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "has_pyvrp", lambda: False)
    solve = functools.partial(routing.solve, np.random.default_rng(3).random((22, 2)), 3, capacity=16)
    singles = [[stop] for stop in range(1, 22)]
    assert solve(start=singles, time_limit=0).routes == singles
    first = solve(checkpoint=tmp_path / "run", callback=lambda step: step.cuts > 0)
    assert first.status == "stopped"
    assert (
        first.lower_bound <= solve(checkpoint=tmp_path / "run").objective == pytest.approx(solve().objective)
    )
    with pytest.raises(colgen.InputError, match="start is not feasible: customer 21 is visited 0 times"):
        solve(start=singles[:-1])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"demands": [0, 1, 9], "capacity": 5}, "customer 2 can't be served: its demand of 9"),
        ({"windows": [[0, 99], [0, 4], [0, 99]]}, "customer 1 can't be served: no vehicle arrives before 5"),
        (
            {"windows": [[0, 15], [0, 99], [0, 99]]},
            "customer 2 can't be served: no vehicle is back before 20",
        ),
        ({"demands": [1, 1, 1]}, "put the depot first"),
        ({"demands": [0, 1]}, "demands has shape"),
        ({"demands": [0, -1, 1]}, "-1 for customer 1"),
        ({"customers": 3}, "there are 2 customers"),
        ({"places": np.zeros((502, 2))}, "takes 1 to 500"),
    ],
)
def test_faults_are_named(given, message):
    with pytest.raises(colgen.InputError, match=message):
        routing.solve(**{"places": [[0, 0], [3, 4], [6, 8]]} | given)


MATRIX = """NAME : tiny
DIMENSION : 3
CAPACITY : 9
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : FULL_MATRIX
EDGE_WEIGHT_SECTION
0 1 7 8
0 2 3 9 0
DEMAND_SECTION
1 0
2 4
3 4
EOF
"""


def test_an_asymmetric_file_and_its_faults(tmp_path):
    (path := tmp_path / "a.vrp").write_text(MATRIX, encoding="utf-8-sig", newline="\r\n")
    result = routing.solve(routing.read(path))
    assert (result.routes, result.objective) == ([[1, 2]], 6)
    for old, new, message in [
        ("2 4", "2 x", "line 11"),
        ("3 4\n", "", "has 2 nodes"),
        ("NAME", "DISTANCE", "DISTANCE is not supported"),
    ]:
        path.write_text(MATRIX.replace(old, new))
        with pytest.raises(colgen.InputError, match=message):
            routing.read(path)


def test_the_command_saves_what_verify_checks(cli, tmp_path):
    out = tmp_path / "a.json"
    code, text, _ = cli(
        "routing", STOPS, "--capacity", 20, "--json", "--out", out, "--plot", tmp_path / "a.png"
    )
    document = json.loads(text)
    assert (code, document["status"], sorted(itertools.chain(*document["routes"]))) == (
        0,
        "optimal",
        list(range(1, 13)),
    )
    assert cli("verify", out)[0] == 0
    assert cli("routing", STOPS, "--fleet", "20", "--start", out, "--out", tmp_path / "a.sol")[0] == 0
    again = json.loads(
        cli("routing", STOPS, "--capacity", 20, "--start", tmp_path / "a.sol", "--time-limit", 0, "--json")[1]
    )
    assert again["objective"] == document["objective"]
    joined = [list(itertools.chain(*document["routes"]))]
    for change in (
        {"objective": 1},
        {"routes": joined},
        {"status": "time_limit", "lower_bound": document["objective"] + 1},
    ):
        out.write_text(json.dumps(document | change))
        assert cli("verify", out)[0] == 1


def test_the_stored_result_opens_whole(tmp_path):
    sample = ROOT / "tests" / "samples" / "routing-1.json"
    routing.save(routing.load(sample), tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text()) == json.loads(sample.read_text())


@pytest.mark.parametrize("heading", ["CUST NO.", "Cust No.", "cust  no."])
def test_a_solomon_file_keeps_its_fleet_in_any_letter_case(tmp_path, heading):
    top = f"S\n\nVehicle\nNumber  Capacity\n 2  7\n\nCustomer\n{heading} "
    top += "XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME\n"
    (tmp_path / "s.txt").write_text(top + "0 0 0 0 0 99 0\n1 3 4 5 0 99 1\n2 3 4 5 0 99 1\n")
    assert routing.solve(routing.read(tmp_path / "s.txt")).objective == 20


@pytest.mark.parametrize(
    ("heading", "service"), [("service (h)", "1"), ("service [s]", "3600"), ("service (h)", "1:00")]
)
def test_times_in_a_table_keep_their_units(tmp_path, heading, service):
    rows = f"depot,0,0,8:00 AM,,\nA,10,0,12:00 pm,1:30 PM,{service}\n"
    (tmp_path / "stops.csv").write_text(f"name,x,y,earliest,deadline,{heading}\n{rows}")
    stops = routing.read(tmp_path / "stops.csv")
    assert (stops.windows.tolist(), stops.service.tolist()) == (
        [[480, np.inf], [720, 810]],
        [0, pytest.approx(60)],
    )
    with pytest.raises(colgen.InputError, match="a capacity, but no demands"):
        routing.solve(stops, capacity=4)


def test_too_small_a_fleet(cli, tmp_path):
    result = routing.solve([[0, 0], [3, 4], [6, 8]], [0, 4, 4], vehicles=[(5, 1)], windows=[(None, None)] * 3)
    assert (result.status, result.lower_bound) == ("infeasible", np.inf)
    assert result.message.endswith("the demand is 8, and it carries 5")
    routing.save(result, tmp_path / "none.json")
    assert cli("verify", tmp_path / "none.json")[0] == 0
