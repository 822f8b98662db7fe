"""Decompositions from GCG's .dec and .blk files, and from DIP's .block."""

import difflib
from collections.abc import Hashable, Iterator

import numpy as np

from colgen import InputError
from colgen.kit import FilePath, counted
from problems.blocks.inputs.extraction import LinearModel
from problems.blocks.inputs.model_files import suffix_of, text_of
from problems.blocks.inputs.partition import LINKING, Partition, of_groups

_Groups = dict[Hashable, list[int]]

_WITH_A_NUMBER = (
    "PRESOLVED",
    "NBLOCKS",
    "CONSDEFAULTMASTER",
    "INCOMPLETE",
    "BLOCK",
    "BLOCKCONS",
    "BLOCKCONSS",
    "BLOCKVARS",
)
_MASTER_ROWS, _OTHER_VARIABLES = (
    ("MASTERCONS", "MASTERCONSS"),
    ("MASTERVAR", "MASTERVARS", "LINKINGVAR", "LINKINGVARS"),
)


def read_blocks(path: FilePath, linear: LinearModel) -> Partition:
    """Read a decomposition. Constraints in no block link them, and so do those that reach into an earlier block."""
    if (suffix := suffix_of(path)) not in (".dec", ".blk", ".block"):
        raise InputError(f"{path}: a decomposition must be a .dec, .blk or .block file")
    lines = [
        (number, line.partition("\\")[0].split()) for number, line in enumerate(text_of(path).split("\n"), 1)
    ]
    lines = [(number, words) for number, words in lines if words]
    numeric = suffix == ".block" or (lines and lines[0][1][0].isdecimal())
    groups = (
        _dips(path, lines, linear) if numeric else _gcgs(path, lines, linear, by_variables=suffix == ".blk")
    )
    owners, moved = np.full(len(linear.variables), LINKING), 0
    for block, (name, rows) in enumerate(groups.items()):
        groups[name] = [row for row in rows if np.isin(owners[_members(linear, row)], (LINKING, block)).all()]
        moved += len(rows) - len(groups[name])
        owners[linear.matrix[groups[name]].indices] = block
    if not (parts := of_groups(linear, groups)).names:
        raise InputError(f"{path}: no block has a constraint")
    note = f"; {counted(moved, 'constraint')} with another block's variables count as linking" * bool(moved)
    return parts._replace(origin=f"from {path}{note}")


def _members(linear: LinearModel, row: int) -> np.ndarray:
    return linear.matrix.indices[linear.matrix.indptr[row] : linear.matrix.indptr[row + 1]]


def _gcgs(
    path: FilePath, lines: list[tuple[int, list[str]]], linear: LinearModel, *, by_variables: bool
) -> _Groups:
    names = {"constraint": linear.constraints, "variable": linear.variables}
    numbers = {kind: {item.name: place for place, item in enumerate(items)} for kind, items in names.items()}
    owners: dict[str, dict[int, int | None]] = {"constraint": {}, "variable": {}}
    words, kind, block, count = ((number, word) for number, line in lines for word in line), "", None, None
    for number, word in words:
        place, keyword = f"{path}, line {number}", "" if word in numbers.get(kind, ()) else word.upper()
        if keyword in _WITH_A_NUMBER:
            value = _number(path, *next(words, (number, "the end of the file")))
            count, kind = value if keyword == "NBLOCKS" else count, ""
            if keyword.startswith("BLOCK"):
                kind, block = "variable" if by_variables or keyword == "BLOCKVARS" else "constraint", value
                if count is not None and value > count:
                    raise InputError(f"{place}: this is block {value}, but NBLOCKS is {count}")
        elif keyword in _MASTER_ROWS + _OTHER_VARIABLES:
            kind, block = "constraint" if keyword in _MASTER_ROWS else "variable", None
        elif not kind:
            raise InputError(
                f"{place}: expected a keyword such as NBLOCKS, BLOCK or MASTERCONSS, not {word!r}"
            )
        elif word not in numbers[kind]:
            near = difflib.get_close_matches(word, numbers[kind], 1)
            raise InputError(
                f"{place}: the model has no {kind} {word!r}" + "".join(f"; is it {one!r}?" for one in near)
            )
        elif owners[kind].setdefault(numbers[kind][word], block) != block:
            if kind == "constraint":
                raise InputError(f"{place}: {word} is listed a second time; put it in one place only")
            owners[kind][numbers[kind][word]] = None
    for row in range(len(linear.constraints)) if by_variables else ():
        found = {owners["variable"].get(j) for j in _members(linear, row).tolist()}
        owners["constraint"].setdefault(row, found.pop() if len(found) == 1 else None)
    return _grouped((block, row) for row, block in owners["constraint"].items() if block is not None)


def _dips(path: FilePath, lines: list[tuple[int, list[str]]], linear: LinearModel) -> _Groups:
    """A line has a block and a row. Or else a block and its number of rows come first, and then those rows."""
    words, pairs = ((number, word) for number, line in lines for word in line), []
    in_lists, names = (
        any(len(line) != 2 for _, line in lines),
        {row.name: k for k, row in enumerate(linear.constraints)},
    )
    end, seen = (lines[-1][0] if lines else 1, "the end of the file"), set[int]()
    for first in words:
        block = _number(path, *first)
        for _ in range(_number(path, *next(words, end)) if in_lists else 1):
            number, word = next(words, end)
            row = int(word) if word.isdecimal() else names.get(word, len(names) + 1)
            if row >= len(linear.constraints) or row in seen:
                fault = (
                    "is listed a second time"
                    if row in seen
                    else f"is none of the model's, 0 to {len(names) - 1}"
                )
                raise InputError(f"{path}, line {number}: the row {word!r} {fault}")
            seen.add(row)
            pairs.append((block, row))
    return _grouped(iter(pairs))


def _number(path: FilePath, line: int, word: str) -> int:
    if not word.isdecimal():
        raise InputError(f"{path}, line {line}: expected a whole number, not {word!r}")
    return int(word)


def _grouped(pairs: Iterator[tuple[int, int]]) -> _Groups:
    groups: _Groups = {}
    for block, row in sorted(pairs):
        groups.setdefault(block, []).append(row)
    return groups
