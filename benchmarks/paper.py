"""The paper's four tables, and every method on both masters: python -m benchmarks.paper [--quick]

Each run has a fresh process, with compiled code warm, and must prove the published optimum.
"""

import argparse
import functools
from collections import Counter
from typing import NamedTuple

from benchmarks import instances
from benchmarks.harness import figure, isolated, print_machine, print_table, require_optimum

METHODS = ["full-lp", "1-col", "n-col", "all-col", "dw-l", "dw-a"]
OTHERS = ["first-n", "1-col-del", "n-col-del", "first-n-del", "all-col-del", "auto"]

# Borgwardt and Patterson, arXiv 1907.01541, Tables 1 to 4, in the order of METHODS. None: out of memory.
PAPER_SECONDS = [
    (5.22, 22.96, 7.01, 10.60, 18.78, 14.67),
    (13.68, 50.42, 11.73, 35.39, 39.70, 41.35),
    (56.68, 60.31, 14.51, 29.11, 56.50, 49.91),
    (235.17, 354.28, 90.70, 344.33, 162.41, 218.18),
    (358.84, 423.30, 109.97, 215.50, 302.01, 252.43),
    (378.90, 480.10, 106.10, 258.98, 689.25, 303.90),
    (1754.08, 1559.79, 404.12, 1129.83, 3174.96, 1980.67),
    (1858.22, 2225.41, 364.50, 1945.65, 2882.76, 1538.60),
    (3588.32, 3145.88, 699.37, 2467.41, 4402.53, 5105.93),
    (None, 3498.02, 844.44, 4001.37, 3204.85, 1621.57),
    (None, 3507.80, 807.66, 10015.66, 5588.05, 4477.56),
]
PAPER_COLUMNS = [
    (2177280, 270, 825, 1199800, 646, 478),
    (4976640, 234, 634, 2688032, 581, 638),
    (5971968, 232, 669, 3272679, 684, 422),
    (25288704, 322, 903, 12727161, 489, 625),
    (28449792, 308, 1004, 14572552, 803, 545),
    (31850496, 309, 961, 17992481, 1604, 779),
    (63700992, 364, 1395, 33848981, 2403, 2081),
    (84934656, 348, 1209, 44303632, 2023, 1209),
    (127401984, 386, 1189, 62383222, 2121, 2924),
    (148635648, 341, 1155, 83870587, 1119, 724),
    (191102976, 364, 1376, 100681949, 2019, 899),
]
PAPER_MEMORY = [
    (2380, 42, 44, 1330, 33, 30),
    (6080, 85, 86, 1530, 63, 56),
    (7360, 100, 102, 2820, 70, 72),
    (28210, 398, 399, 12690, 212, 223),
    (36040, 447, 450, 10720, 244, 267),
    (42820, 499, 501, 20790, 286, 274),
    (94310, 990, 995, 28810, 542, 564),
    (125740, 1290, 1290, 57220, 691, 751),
    (199450, 1920, 1930, 84130, 1020, 1060),
    (None, 2240, 2250, 67200, 1150, 1260),
    (None, 2880, 2880, 86810, 1520, 1920),
]
PAPER_MEMORY_WITH_DELETION = {
    "1-col-del": (41, 84, 100, 398, 446, 499, 988, 1280, 1920, 2240, 2880),
    "n-col-del": (42, 84, 100, 399, 446, 500, 989, 1280, 1920, 2240, 2870),
}
STEPS = [
    ("Set up (RM)", ["update"], "< 0.1%"),
    ("Solve (RM)", ["master"], "1.1%"),
    ("Update the reduced costs and calculate b", ["terms", "best costs"], "98.7%"),
    ("Solve (Uprice)", ["transportation"], "< 0.1%"),
]


class Run(NamedTuple):
    seconds: float
    columns: int
    steps: Counter
    memory: float = 0.0


def solve(row: int, method: str, master: str, changes: dict) -> Run | None:
    import colgen
    from problems import barycenter

    strategy = barycenter.Strategy.of(method).replace(**changes)
    if master == "pyomo":
        strategy = strategy.replace(master=colgen.PyomoMaster())
    points = instances.denver(row)
    barycenter.solve(points[:4], strategy=strategy)  # loads the kernels and libraries
    try:
        result = barycenter.solve(points, weights="inverse-size", strategy=strategy)
    except colgen.InputError:
        return None
    require_optimum(result, instances.expected()["denver"][row - 1]["objective"]["inverse-size"])
    added = result.history[-1].columns if method == "full-lp" else sum(step.added for step in result.history)
    return Run(result.time, added, sum((Counter(step.times) for step in result.history), Counter()))


@functools.cache
def measure(row: int, method: str, master: str = "highs", **changes: str) -> Run | None:
    run, memory = isolated(solve, row, method, master, changes)
    return run and run._replace(memory=memory)


def cell(run: Run | None, field: str, paper: object = "") -> str:
    ours = "refused" if run is None else figure(getattr(run, field))
    return ours if paper == "" else f"{ours} ({'–' if paper is None else figure(paper)})"


def comparison(rows: list[int], field: str, paper: list[tuple]):
    for row in rows:
        yield [row, *(cell(measure(row, m), field, p) for m, p in zip(METHODS, paper[row - 1], strict=True))]


def deletion(rows: list[int]):
    for row in rows:
        cells = []
        for method, paper in PAPER_MEMORY_WITH_DELETION.items():
            kept, pruned = measure(row, method.removesuffix("-del")), measure(row, method)
            cells += [cell(pruned, "memory", paper[row - 1]), pruned.seconds / kept.seconds]
        yield [row, *cells]


def steps(rows: list[int]):
    for name, parts, paper in STEPS:
        runs = [measure(row, "dw-l") for row in (rows[0], rows[-1])]
        yield [name, *(f"{sum(run.steps[part] for part in parts) / run.seconds:.1%}" for run in runs), paper]


def grid():
    cases = [(method, {}) for method in METHODS + OTHERS]
    cases += [(method, {"transport": "pyomo"}) for method in ("dw-l", "dw-a")]
    cases += [(method, {"start": "2-approximation"}) for method in ("n-col", "dw-l")]
    for method, changes in cases:
        direct, pyomo = measure(1, method, **changes), measure(1, method, "pyomo", **changes)
        label = ", ".join([f"`{method}`", *(f"{key} {value}" for key, value in changes.items())])
        yield [
            label,
            cell(direct, "seconds"),
            cell(direct, "columns"),
            cell(pyomo, "seconds"),
            cell(pyomo, "memory"),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="row 1 only, and no Pyomo master")
    quick = parser.parse_args().quick
    rows = [1] if quick else list(range(1, 12))
    print_machine("pyomo", "networkx")
    print("The paper's figures are in brackets.")
    for method in ("n-col", "auto"):
        isolated(solve, 1, method, "highs", {})  # compiles, so that no measured process has to
    header = ["Row", *(f"`{method}`" for method in METHODS)]
    print_table("Seconds (Table 1)", header, comparison(rows, "seconds", PAPER_SECONDS))
    print_table("Columns added (Table 1)", header, comparison(rows, "columns", PAPER_COLUMNS))
    print_table("Peak MB (Table 2)", header, comparison(rows, "memory", PAPER_MEMORY))
    print_table(
        "Deletion (Table 3)",
        ["Row", "`1-col-del` MB", "Time ÷ `1-col`", "`n-col-del` MB", "Time ÷ `n-col`"],
        deletion(rows),
    )
    print_table(
        "Time per step of `dw-l` (Table 4)", ["Step", "Row 1", f"Row {rows[-1]}", "Paper"], steps(rows)
    )
    print_table(
        "Speed-up over row 1's `full-lp`",
        ["Method", "Row", "Ratio"],
        (
            [f"`{method}`", row, measure(1, "full-lp").seconds / measure(row, method).seconds]
            for method, row in [("n-col", 1), ("dw-l", 1), ("dw-a", 1), ("n-col", 11)]
            if row in rows
        ),
    )
    if not quick:
        header = ["Method", "Seconds", "Columns added", "Seconds on `PyomoMaster`", "Its MB"]
        print_table("Every method on row 1", header, grid())


if __name__ == "__main__":
    main()
