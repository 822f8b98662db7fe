"""Finding blocks: classes of constraints are tried as the linking ones, and what each choice leaves is scored."""

import itertools
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from colgen import Deadline
from colgen.kit import Flags, counted
from problems.blocks.inputs.extraction import LinearModel
from problems.blocks.inputs.partition import LINKING, Partition, components

_MOST_CLASSES = 8  # of one kind. Rarer ones go together
_ENTRIES_TRIED = 2e7  # over all candidates
_USEFUL, _BY_LENGTH = 0.1, 0.6


def detect(linear: LinearModel, deadline: Deadline) -> Partition | None:
    """Give the best decomposition found, or None if none is of use."""
    best, most, seen = None, _USEFUL, set()
    for linking, weight in itertools.islice(
        _candidates(linear), max(20, int(_ENTRIES_TRIED / (linear.matrix.nnz + 30_000)))
    ):
        if (mark := (linking.tobytes(), weight)) not in seen and not (best and deadline.expired):
            seen.add(mark)
            if (score := weight * _score(linear, parts := components(linear, linking))) > most + 1e-9:
                best, most = parts, score
    if best is None:
        return None
    stems = list(
        dict.fromkeys(_stem(linear.constraints[row].name) for row in np.flatnonzero(best.of_row == LINKING))
    )
    named = f" ({', '.join(stems[:4])}{', ...' * (len(stems) > 4)})" if stems else ""
    links = counted(int((best.of_row == LINKING).sum()), "linking constraint")
    return best._replace(origin=f"detected, with {links}{named}")


def _candidates(linear: LinearModel) -> Iterator[tuple[Flags, float]]:
    """Yield linking rows with a weight.

    Classes that go by length may cut across the model's own, so they count less.
    """
    lengths = np.diff(linear.matrix.indptr)
    kinds = [_classes(_stem(row.name) for row in linear.constraints), _classes(_forms(linear, exact=False))]
    kinds.append(_classes(_forms(linear, exact=True)))
    yield lengths < 0, 1.0
    for size in range(1, 5):
        for classes, weight in zip(kinds, (1.0, 1.0, _BY_LENGTH), strict=True):
            yield from (
                (np.logical_or.reduce(some), weight) for some in itertools.combinations(classes, size)
            )
        if size == 2:
            yield from ((lengths >= least, _BY_LENGTH) for least in np.unique(lengths)[::-1][:12])


def _stem(name: str) -> str:
    return re.sub(r"\[.*?\]|\(.*?\)|\d+", "", name).strip("_#;.,") or name[:1]


def _forms(linear: LinearModel, *, exact: bool) -> Iterable[Hashable]:
    """Describe rows by their sense, signs, kinds of variable and whether they are sums; if `exact`, by length too."""
    matrix, count = linear.matrix, linear.matrix.shape[0]
    lengths, whole = np.diff(matrix.indptr), linear.integer[matrix.indices]
    rows = np.arange(count).repeat(lengths)
    traits = [
        np.bincount(rows, marks, count) > 0
        for marks in (matrix.data < 0, abs(matrix.data) != 1, whole, ~whole)
    ]
    traits += [np.isinf(linear.row_lower), np.isinf(linear.row_upper), lengths <= 2]
    traits += [lengths, (linear.row_lower == 1) | (linear.row_upper == 1)] * exact
    return zip(*(trait.tolist() for trait in traits), strict=True)


def _classes(keys: Iterable[Hashable]) -> list[Flags]:
    rows, count = defaultdict(list), 0
    for count, key in enumerate(keys, 1):
        rows[key].append(count - 1)
    groups = sorted(rows.values(), key=len, reverse=True)
    groups[_MOST_CLASSES - 1 :] = [[row for group in groups[_MOST_CLASSES - 1 :] for row in group]]
    return [np.bincount(group, minlength=count) > 0 for group in groups if group]


def _score(linear: LinearModel, parts: Partition) -> float:
    """From 0 to 1. Good blocks are many, hold most variables and entries, and in a MIP are tighter than their LPs."""
    matrix, count = linear.matrix, len(parts.names)
    if count < 2:
        return 0.0
    lengths, inside = np.diff(matrix.indptr), parts.of_row != LINKING
    shares = np.bincount(parts.of_variable + 1, minlength=count + 1)[1:] / len(parts.of_variable)
    rows = np.arange(len(lengths)).repeat(lengths)
    plain = np.bincount(rows, abs(matrix.data) != 1, len(lengths)) == 0
    worth = (shares * len(parts.of_variable) > 1) * 1.0
    if linear.integer.any():
        # One sum, or differences of two variables, have whole vertices already.
        differences = plain & (lengths <= 2) & (abs(np.bincount(rows, matrix.data, len(lengths))) < 2)
        others, weighted = (
            np.bincount(parts.of_row + 1, marks, count + 1)[1:] for marks in (~differences, ~plain)
        )
        tighter = (np.bincount(parts.of_variable + 1, linear.integer, count + 1)[1:] > 0) & (
            (others > 1) | (weighted > 0)
        )
        worth *= tighter
    spread = 1 - (shares**2).sum() / shares.sum() ** 2
    sums = plain[~inside].mean() if not inside.all() else 1.0  # these make masters that branch well
    return float((shares @ worth) * spread**0.5 * lengths[inside].sum() / lengths.sum() * (0.8 + 0.2 * sums))
