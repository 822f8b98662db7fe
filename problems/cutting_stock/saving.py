"""Cutting plans as JSON and CSV, and checking a saved one."""

import dataclasses
from collections import Counter
from typing import Any

from colgen import Status
from colgen.files import storage
from colgen.files.jsonify import to_json
from colgen.files.storage import FilePath
from problems.cutting_stock.order import exact
from problems.cutting_stock.result import Pattern, Result
from problems.cutting_stock.solving import solve

FORMAT, VERSION = "colgen cutting-stock", 1
SUFFIXES = (".json", ".csv")


def save(result: Result, path: FilePath) -> None:
    """Write a result, atomically, as .json, which can be loaded again, or as .csv with one line per pattern."""
    if storage.check_writable(path, SUFFIXES) == ".json":
        return storage.write_text(path, to_json(document(result)) + "\n")
    copies = [Counter(pattern.widths) for pattern in result.patterns]
    rows = [
        [p.count, p.waste, *(c[w] for w in result.widths)]
        for p, c in zip(result.patterns, copies, strict=True)
    ]
    storage.write_csv(path, ["rolls", "waste", *(f"pieces of {width}" for width in result.widths)], rows)


def document(result: Result) -> dict[str, Any]:
    """Give the saved JSON object: the format, and the result's fields."""
    return storage.packed(result, FORMAT, VERSION)


def load(path: FilePath) -> Result:
    """Read a result from the JSON that `save`, ``--out`` or ``--json`` wrote."""
    with storage.unpacking(path, FORMAT, VERSION) as saved:
        fields = {field.name: saved[field.name] for field in dataclasses.fields(Result)}
        for name in ("patterns", "lp_patterns"):
            fields[name] = tuple(
                Pattern(**entry | {"widths": tuple(entry["widths"])}) for entry in saved[name]
            )
        fields |= {name: tuple(saved[name]) for name in ("widths", "demands")}
        fields |= {name: saved[name] + 0 for name in ("objective", "lower_bound")}  # must be numbers
        fields["status"], fields["history"] = Status(saved["status"]), storage.history_from(saved["history"])
        return Result(**fields)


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
    if result.status == Status.OPTIMAL and result.lower_bound < rolls * (1 - 1e-6):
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
