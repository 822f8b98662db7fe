"""Model files beside HiGHS and GCG: python -m benchmarks.decomposition --gcg PYTHON [--quick] [TABLE ...]

PYTHON is the interpreter of an environment that has GCG; see gcg.py. No solver is given a decomposition.
"""

import argparse
import json
import math
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean

import highspy

from benchmarks import block_models, instances
from benchmarks.harness import figure, print_machine, print_table, timed
from problems import blocks

Outcome = tuple[float, float, float]  # seconds, objective and bound


def ours(path: Path, limit: float, shortcut: bool = True) -> Outcome:
    result = blocks.solve(path, time_limit=limit, shortcut=shortcut)
    return result.time, result.objective, result.bound


def highs(path: Path, limit: float) -> Outcome:
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "time_limit": limit, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(name, value)
    seconds, _ = timed(lambda: (solver.readModel(str(path)), solver.run()))
    return seconds, solver.getInfo().objective_function_value, solver.getInfo().mip_dual_bound


def gcg(python: str, path: Path, limit: float) -> Outcome:
    command = [python, Path(__file__).with_name("gcg.py"), path, str(limit)]
    try:
        return tuple(
            json.loads(subprocess.check_output(command, timeout=limit + 10).splitlines()[-1]).values()
        )
    except subprocess.SubprocessError:
        return limit, math.inf, -math.inf


def gap_of(outcome: Outcome) -> float:
    _, objective, bound = outcome
    return abs(objective - bound) / max(abs(objective), 1) if abs(objective) < 1e19 else math.inf


def compared(
    paths: list[Path], solvers: list[Callable[[Path, float], Outcome]], limit: float
) -> Iterator[list]:
    """Proven optima must agree. A mean counts the other runs at the limit."""
    seconds = []
    for path in paths:
        outcomes = [solver(path, limit) for solver in solvers]
        optima = [one[1] for one in outcomes if gap_of(one) < 1e-6]
        if optima and max(optima) - min(optima) > 1e-5 * abs(optima[0]):
            raise RuntimeError(f"{path.name}: the solvers prove different optima, {optima}")
        seconds.append([one[0] if gap_of(one) < 1e-6 else limit for one in outcomes])
        gaps = map(gap_of, outcomes)
        cells = (
            figure(one[0]) if gap < 1e-6 else f"gap {gap:.2%}" if gap < math.inf else "nothing"
            for one, gap in zip(outcomes, gaps, strict=True)
        )
        yield [path.stem, *cells]
    yield ["Geometric mean", *map(geometric_mean, zip(*seconds, strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "tables", nargs="*", metavar="TABLE", help="blocks, assignment or fresh (default: all)"
    )
    parser.add_argument("--gcg", required=True, metavar="PYTHON")
    parser.add_argument("--quick", action="store_true", help="a tenth of each time limit")
    arguments = parser.parse_args()
    tables, share = arguments.tables or ["blocks", "assignment", "fresh"], 0.1 if arguments.quick else 1
    print_machine()
    solvers = [ours, highs, lambda path, limit: gcg(arguments.gcg, path, limit)]
    header, models = ["Model", "colgen", "HiGHS", "GCG"], instances.DATA / "blocks"
    ours(models / "gap8_4.txt.lp", 100)  # compiles
    with tempfile.TemporaryDirectory() as name:
        if "blocks" in tables:
            paths = sorted([*models.glob("*.lp"), *models.glob("*.mps")])
            rows = compared(paths, [*solvers, lambda path, limit: ours(path, limit, False)], 30 * share)
            print_table("Seconds to a proof", [*header, "colgen, no shortcut"], rows)
        if "assignment" in tables:
            files = [
                *sorted((instances.DATA / "assignment").glob("[ce]*")),
                instances.DATA / "assignment" / "d801600",
            ]
            paths = [
                block_models.written(block_models.assignment(one), Path(name, f"{one.name}.lp"))
                for one in files
            ]
            print_table("Generalised assignment", header[:3], compared(paths[:-1], solvers[:2], 60 * share))
            print_table("The largest", header[:3], compared(paths[-1:], solvers[:2], 30 * share))
        if "fresh" in tables:
            cases = (
                (f"{kind} {seed}", build(seed))
                for kind, build in block_models.FRESH.items()
                for seed in (101, 102)
            )
            paths = [block_models.written(model, Path(name, f"{title}.lp")) for title, model in cases]
            print_table("Synthetic models", header, compared(paths, solvers, 20 * share))


if __name__ == "__main__":
    main()
