"""Cutting plans as JSON and CSV."""

import math
from collections import Counter
from typing import Any

from colgen.kit import FilePath, ResultFormat, check_writable, write_csv, write_json
from problems.cutting_stock.inputs.dataset import Dataset, Stock
from problems.cutting_stock.result import Pattern, Result
from problems.cutting_stock.wording import Wording

FORMAT = ResultFormat("cutting-stock", 2, Result)
SUFFIXES = (".json", ".csv")


def document(result: Result) -> dict[str, Any]:
    """Give the JSON. An order of just numbers and a capacity needs only version 1, which every release reads."""
    whole = FORMAT.document(result)
    if result.data is not None:
        return whole
    return {name: value for name, value in whole.items() if name not in ("data", "unit", "short")} | {
        "version": 1
    }


def save(result: Result, path: FilePath) -> None:
    """Write a result, atomically, as .json, which can be loaded again, or as .csv with one line per pattern."""
    if check_writable(path, SUFFIXES) == ".json":
        return write_json(path, document(result))
    words, rows = Wording(result), []
    header = ["rolls", "waste", *(f"pieces of {words.width(width)}" for width in result.widths)]
    for pattern in result.patterns:
        copies = Counter(pattern.widths)
        row: list[Any] = [pattern.count, pattern.waste, *(copies[width] for width in result.widths)]
        if result.data is not None:  # a lone 1/2 or 01 would become a date or a number in a spreadsheet
            cuts = f"{words.roll(pattern)}: {' + '.join(words.runs(pattern))}, waste {words.waste(pattern)}"
            row += [pattern.stock, pattern.cost, f"from {cuts}"]
        rows.append(row)
    write_csv(path, header + ["stock", "cost", "cuts"] * (result.data is not None), rows)


def load(path: FilePath) -> Result:
    """Read a result from the JSON that `save`, ``--out`` or ``--json`` wrote."""
    figures = dict.fromkeys(("objective", "lower_bound", "lp_bound"), _figure)
    tuples = dict.fromkeys(("widths", "demands", "short"), tuple)
    return FORMAT.load(path, patterns=_patterns, lp_patterns=_patterns, data=_dataset, **figures, **tuples)


def _figure(saved: Any) -> float:
    return math.inf if saved is None else saved + 0  # it must be a number


def _patterns(entries: Any) -> tuple[Pattern, ...]:
    lists = {"widths", "lengths", "labels"}
    return tuple(
        Pattern(**entry | {name: tuple(entry[name]) for name in lists & entry.keys()}) for entry in entries
    )


def _dataset(saved: Any) -> Dataset:
    return Dataset(
        **saved | {"stock": [Stock(**kind) for kind in saved["stock"]] if "stock" in saved else None}
    )
