"""Cutting plans as JSON and CSV, and checking a saved one."""

from collections import Counter
from typing import Any

from colgen import Status
from colgen.kit import OPTIMAL_GAP, FilePath, ResultFormat, check_writable, write_csv, write_json
from problems.cutting_stock.order import exact
from problems.cutting_stock.result import Pattern, Result
from problems.cutting_stock.solving import solve

FORMAT = ResultFormat("cutting-stock", 1, Result)
SUFFIXES = (".json", ".csv")


def save(result: Result, path: FilePath) -> None:
    """Write a result, atomically, as .json, which can be loaded again, or as .csv with one line per pattern."""
    if check_writable(path, SUFFIXES) == ".json":
        return write_json(path, FORMAT.document(result))
    copies = [Counter(pattern.widths) for pattern in result.patterns]
    rows = [
        [p.count, p.waste, *(c[w] for w in result.widths)]
        for p, c in zip(result.patterns, copies, strict=True)
    ]
    write_csv(path, ["rolls", "waste", *(f"pieces of {width}" for width in result.widths)], rows)


def load(path: FilePath) -> Result:
    """Read a result from the JSON that `save`, ``--out`` or ``--json`` wrote."""
    counts = dict.fromkeys(("objective", "lower_bound"), lambda figure: figure + 0)  # must be numbers
    return FORMAT.load(path, patterns=_patterns, lp_patterns=_patterns, widths=tuple, demands=tuple, **counts)


def _patterns(entries: Any) -> tuple[Pattern, ...]:
    return tuple(Pattern(**entry | {"widths": tuple(entry["widths"])}) for entry in entries)


def faults_of(result: Result, time_limit: float | None) -> list[str]:
    """Check a plan against its order, exactly, and prove its bound again by solving."""
    faults, cut = [], Counter[float]()
    for number, pattern in enumerate(result.patterns):
        if not isinstance(pattern.count, int) or pattern.count < 1:
            return [f"pattern {number} has the count {pattern.count!r}"]
        if sum(exact(width, "a width") for width in pattern.widths) > exact(result.capacity, "the capacity"):
            faults.append(f"pattern {number} is wider than the roll")
        for width in pattern.widths:
            cut[width] += pattern.count
    if cut != Counter(dict(zip(result.widths, result.demands, strict=False))):
        faults.append("the plan doesn't cut the demand")
    if (rolls := sum(pattern.count for pattern in result.patterns)) != result.objective:
        faults.append(f"the objective is given as {result.objective}, but the plan uses {rolls} rolls")
    if result.status == Status.OPTIMAL and result.lower_bound < rolls * (1 - OPTIMAL_GAP):
        faults.append("the status is optimal, but the bound is below the plan")
    again = solve(
        result.widths,
        result.demands,
        capacity=result.capacity,
        time_limit=time_limit,
        node_limit=None,
        callback=lambda step: step.bound > result.lower_bound - 0.999,
    )
    if again.lower_bound < result.lower_bound:
        faults.append(
            f"the lower bound is given as {result.lower_bound}, but only {again.lower_bound} could be proven"
        )
    return faults
