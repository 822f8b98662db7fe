"""Working with many decisions at once."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from colgen import Columns, ContractError, Decision, Solution
from colgen.engine.duplicates import column_hashes
from colgen.kit import Flags, Floats

WHOLE = 1e-6
"""A value this close to an integer counts as one."""

_SCALARS = (int, float, str, bool, type(None))


def fractional(values: Floats) -> Flags:
    """Mark the values that aren't whole."""
    return np.abs(values - np.round(values)) > WHOLE


def without_twins(solution: Solution) -> Solution:
    """Add up a fractional solution's columns that differ only in their keys."""
    _, firsts, places = np.unique(column_hashes(solution.columns), return_index=True, return_inverse=True)
    if not fractional(solution.values).any() or len(firsts) == len(places):
        return solution
    values = np.bincount(places, solution.values).astype(np.float64)
    return dataclasses.replace(solution, columns=solution.columns.take(firsts), values=values)


def has_row(decision: Decision) -> bool:
    """Say whether a decision adds a row to the master."""
    return math.isfinite(decision.lower) or math.isfinite(decision.upper)


def forbids(decision: Decision) -> bool:
    """Say whether a decision may forbid columns."""
    return getattr(decision.allows, "__func__", None) is not Decision.allows


def allowed(decisions: Sequence[Decision], columns: Columns) -> Flags:
    """Mark the columns that each decision allows, as a (decisions, columns) array."""
    return _tabulate(decisions, columns, "allows", np.ones((len(decisions), len(columns)), dtype=bool))


def coefficients(decisions: Sequence[Decision], columns: Columns) -> Floats:
    """Give the entries in the decisions' rows, as a (decisions, columns) array."""
    return _tabulate(decisions, columns, "coefficients", np.zeros((len(decisions), len(columns))))


def _tabulate(decisions: Sequence[Decision], columns: Columns, method: str, table: Any) -> Any:
    """A class, but not its subclasses, may answer for all its decisions in one call."""
    together, name = defaultdict(list), f"_{method}_of_all"
    for place, decision in enumerate(decisions if len(columns) else ()):
        if name in vars(type(decision)):
            together[type(decision)].append(place)
            continue
        answer = getattr(decision, method)(columns)
        if len(getattr(answer, "shape", "?")) != 1 or len(answer) != len(columns):
            answer = _one_per_column(answer, len(columns), f"{type(decision).__name__}.{method}")
        table[place] = answer
    for kind, places in together.items():
        table[places] = getattr(kind, name)([decisions[place] for place in places], columns)
    return table


def _one_per_column(answer: Any, count: int, source: str) -> Any:
    if answer is None or np.shape(answer) not in ((count,), (), (1,)):
        raise ContractError(
            f"{source} gave the shape {np.shape(answer)} for {count} columns; give one value per column"
        )
    return answer


def excluded(decisions: Sequence[Decision], solution: Solution) -> Floats:
    """Say how far a solution is from each decision: its row's violation, plus the values that it forbids."""
    amounts, values = np.zeros(len(decisions)), solution.values
    if places := [k for k, one in enumerate(decisions) if has_row(one)]:
        rows = [decisions[k] for k in places]
        sums = np.einsum("dk,k->d", coefficients(rows, solution.columns), values)
        amounts[places] = np.abs(
            sums - np.clip(sums, [one.lower for one in rows], [one.upper for one in rows])
        )
    if places := [k for k, one in enumerate(decisions) if forbids(one)]:
        amounts[places] += np.einsum(
            "dk,k->d", ~allowed([decisions[k] for k in places], solution.columns), values
        )
    return amounts


def entries_in(rows: Any, columns: Columns) -> Floats:
    """Give the columns' entries in an array of row numbers, with one more axis for the columns."""
    rows = np.asarray(rows)
    places = np.full(max(rows.max(initial=0), columns.rows.max(initial=0)) + 1, rows.size)
    places[rows.ravel()] = np.arange(rows.size)
    cells = places[columns.rows] * len(columns) + np.arange(len(columns)).repeat(columns.lengths)
    table = np.bincount(cells, columns.coefficients, (rows.size + 1) * len(columns))
    return table.reshape(rows.size + 1, len(columns))[places[rows]].astype(np.float64, copy=False)


def attributes_of(decision: Decision) -> dict[str, Any]:
    """Give what a decision holds, slots included."""
    slots = [name for kind in type(decision).__mro__ for name in vars(kind).get("__slots__", ())]
    return getattr(decision, "__dict__", {}) | {
        name: getattr(decision, name) for name in slots if hasattr(decision, name)
    }


def fingerprint(decision: Decision) -> Hashable:
    """Give a key that decisions of one class share if they hold equal data, or the very same objects."""
    return type(decision), *map(_frozen, attributes_of(decision).values())


def _frozen(value: Any) -> Hashable:
    if type(value) in _SCALARS or isinstance(value, np.generic):
        return value
    if isinstance(value, tuple | list):
        return tuple(map(_frozen, value))
    if isinstance(value, set | frozenset):
        return frozenset(value)
    if isinstance(value, dict):
        return frozenset((name, _frozen(item)) for name, item in value.items())
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    try:
        hash(value)
    except TypeError:
        return "object", id(value)
    return value
