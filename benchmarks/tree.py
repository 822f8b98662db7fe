"""The integer search against the first release: python -m benchmarks.tree [--quick]

The release comes from this clone's git history. Both versions run tree_cases.py, in turns.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks import instances
from benchmarks.harness import print_machine, print_table
from benchmarks.tree_cases import OWN_RULES

RELEASE, ROOT = "f16adcd", Path(__file__).parents[1]
ASSIGNMENTS = [
    (kind, *size) for kind in "CDE" for size in ((5, 50), (10, 100)) if (kind, *size) != ("D", 10, 100)
]


def both(release: str, case: str, *arguments: object) -> list:
    """Give the release's figures, and then today's."""
    command = [sys.executable, ROOT / "benchmarks" / "tree_cases.py", case, json.dumps(arguments)]
    environments = (os.environ | {"PYTHONPATH": str(path)} for path in (release, ROOT))
    return [json.loads(subprocess.check_output(command, env=environment)) for environment in environments]


def per_node(release: str, nodes: int, rounds: int) -> Iterator[list]:
    for name in OWN_RULES:
        runs = [both(release, "per_node", name, nodes) for _ in range(rounds)]
        before, now = (1000 * min(run[version][0] for run in runs) for version in (0, 1))
        yield [name, before, now, now / before]


def assignment(release: str, cases: list, seeds: range) -> Iterator[list]:
    """The root counts as a node. An unfinished run counts as far as it got."""
    for case in cases:
        runs = [both(release, "assignment", case, seed, 30) for seed in seeds]
        nodes = [geometric_mean(run[version]["nodes"] + 1 for run in runs) for version in (0, 1)]
        seconds = [geometric_mean(run[version]["time"] for run in runs) for version in (0, 1)]
        proven = (sum(run[version]["status"] == "optimal" for run in runs) for version in (0, 1))
        yield ["{} {}×{}".format(*case), *nodes, nodes[1] / nodes[0], *seconds, "{} and {}".format(*proven)]


def cutting(release: str) -> Iterator[list]:
    paths = sorted(
        str(path) for path in (instances.DATA / "cutting-stock").glob("*.txt") if ".bpp" not in path.name
    )
    versions = both(release, "cutting", paths)
    for name, runs in zip(("The release", "Now"), versions, strict=True):
        yield [name, sum(run["status"] == "optimal" for run in runs), sum(run["time"] for run in runs)]


def with_mean(rows: Iterator[list]) -> Iterator[list]:
    """The fourth cell is a ratio."""
    seen = []
    for row in rows:
        seen.append(row[3])
        yield row
    yield ["Geometric mean", "", "", geometric_mean(seen)]


def main() -> None:
    quick = "--quick" in sys.argv
    print_machine()
    with tempfile.TemporaryDirectory() as release:
        with tarfile.open(
            fileobj=io.BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))
        ) as archive:
            archive.extractall(release, filter="data")
        rows = per_node(release, *((100, 1) if quick else (400, 2)))
        print_table(
            "Milliseconds per node, without the user's code",
            ["Problem", "The release", "Now", "Ratio"],
            with_mean(rows),
        )
        rows = assignment(release, *((ASSIGNMENTS[::2], range(1)) if quick else (ASSIGNMENTS, range(3))))
        header = ["Instances", "Nodes, release", "Now", "Ratio", "Seconds, release", "Now", "Proven"]
        print_table("Generalised assignment", header, with_mean(rows))
        print_table("Cutting stock", ["Version", "Proven", "Seconds in all"], cutting(release))


if __name__ == "__main__":
    main()
