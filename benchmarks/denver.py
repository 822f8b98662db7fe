"""The default barycenter strategy against the full LP, on the paper's data: python -m benchmarks.denver"""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import instances, peers
from benchmarks.harness import isolated, print_machine, print_table, require_optimum, timed

EXAMPLES = Path(__file__).parents[1] / "examples"


def full_lp_of_row_one() -> tuple[float, float]:
    """Time the yardstick in a process of its own. Return seconds and MB."""
    points = instances.denver(1)
    weights = 1 / np.array([len(cloud) for cloud in points])
    (seconds, objective), memory = isolated(peers.full_lp, points, weights / weights.sum())
    if not math.isclose(
        objective, instances.expected()["denver"][0]["objective"]["inverse-size"], rel_tol=1e-7
    ):
        raise RuntimeError(f"the full LP gave {objective}")
    return seconds, memory


def solve_rows() -> list[float]:
    from problems import barycenter

    barycenter.solve(instances.denver(1))
    times = []
    for row, entry in enumerate(instances.expected()["denver"], 1):
        points = instances.denver(row)
        seconds, result = timed(
            lambda p=points: barycenter.solve(p, weights="inverse-size"), 3 if row == 12 else 9
        )
        require_optimum(result, entry["objective"]["inverse-size"])
        times.append(seconds)
    return times


def command_time(words: list[str], cache: str, repeats: int) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-m", "colgen", *words]
    return timed(lambda: subprocess.run(command, env=environment, check=True, capture_output=True), repeats)[
        0
    ]


def main() -> None:
    print_machine()
    yardstick, lp_memory = full_lp_of_row_one()
    times, memory = isolated(solve_rows)
    print(f"Full LP of row 1: {yardstick:.1f} s, {lp_memory:,.0f} MB. colgen, all rows: {memory:.0f} MB.")
    print_table(
        "Time to a proven optimum",
        ["Row", "Measures", "Columns", "Seconds", "Row 1's full LP ÷ this"],
        (
            [row if row < 12 else "all", e["months"], float(e["combinations"]), seconds, yardstick / seconds]
            for row, (e, seconds) in enumerate(zip(instances.expected()["denver"], times, strict=True), 1)
        ),
    )
    demo = ["barycenter", str(EXAMPLES / "synthetic_deliveries.csv"), "--by", "day"]
    order = ["cutting-stock", str(EXAMPLES / "synthetic_order.csv"), "--capacity", "2.5"]
    with tempfile.TemporaryDirectory() as cache:
        print_table(
            "Whole commands",
            ["Command", "Seconds"],
            [
                ["`colgen --help`", command_time(["--help"], cache, 5)],
                ["The demo's first run, which compiles", command_time(demo, cache, 1)],
                ["The demo's later runs", command_time(demo, cache, 5)],
                ["The example order's first run, which compiles", command_time(order, cache, 1)],
                ["The example order's later runs", command_time(order, cache, 5)],
            ],
        )


if __name__ == "__main__":
    main()
