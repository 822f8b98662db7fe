"""Orders from files: BPPLIB's two formats, and cut lists."""

import re
from collections.abc import Sequence
from typing import Any

from colgen import InputError, TableOptions
from colgen.kit import InputFile, frame_table
from problems.cutting_stock.inputs.cut_lists import HEADINGS, cut_list
from problems.cutting_stock.inputs.dataset import Dataset, StockList, gather
from problems.cutting_stock.inputs.job import Job
from problems.cutting_stock.inputs.lengths import TYPED, Length, as_text, is_typed


def read(
    path: Any,
    *,
    capacity: Length | None = None,
    stock: StockList | None = None,
    width: str | None = None,
    demand: str | None = None,
    label: str | None = None,
    by: str | Sequence[str] | None = None,
    options: TableOptions | None = None,
) -> Dataset:
    """Read a cut list or a BPPLIB file, for `solve`.

    Parameters
    ----------
    path : path or data frame
    capacity, stock : optional
        As in `solve`, which can take them instead. A BPPLIB file has its own capacity.
    width, demand, label : str, optional
        A table's columns, if their names aren't obvious. A label of "none" ignores the labels.
    by : str or list of str, optional
        The columns that tell materials apart, or "none".
    options : colgen.TableOptions, optional
    """
    options, is_frame = options or TableOptions(), hasattr(path, "columns")
    name, file = ("the data frame", None) if is_frame else (str(path), InputFile(path, options))
    lines = file.lines() if file and options.header is None else None
    if lines and _is_bpplib(lines, name, capacity is not None or stock is not None):
        _refuse_commas(lines, name)
        widths, demands, roll = _bpplib(lines, name, capacity)
        data = gather(widths, demands=demands, capacity=roll, notes=["BPPLIB format"])
        numbers = [number for number, _ in lines[2:]]
    else:
        table = (
            file.table([width or "", demand or "", *HEADINGS], numeric=TYPED)
            if file
            else frame_table(path, name)
        )
        materials = by if by is None or isinstance(by, str) else ",".join(by) or "none"
        data = cut_list(
            table, width=width, demand=demand, label=label, by=materials, skip_missing=options.skip_missing
        )
        numbers = list(table.lines)
    data = gather(data, capacity=None if capacity is None else as_text(capacity), stock=stock)
    return gather(data, demands=Job(data, [f"{name}, line {number}" for number in numbers]).demands)


Lines = list[tuple[int, list[str]]]


def _is_bpplib(lines: Lines, name: str, has_capacity: bool) -> bool:
    """BPPLIB files begin with a line for the number of items, and one for the capacity."""
    if len(lines) < 3 or len(lines[0][1]) != 1 or len(lines[1][1]) != 1:
        return False
    if not (re.fullmatch("[0-9]{1,9}", lines[0][1][0]) and re.fullmatch(r"[0-9][0-9.eE+]*", lines[1][1][0])):
        return False
    if any(is_typed(word) for _, words in lines for word in words):
        return False
    if has_capacity and all(len(words) == 1 for _, words in lines):  # it could be a plain list of widths
        if int(lines[0][1][0]) == len(lines) - 2:
            raise InputError(
                f"{name}: this may be a BPPLIB file or a list of widths; "
                "leave out --capacity for the first, or give --header 0 for the second"
            )
        return False
    return True


def _refuse_commas(lines: Lines, name: str) -> None:
    for number, words in lines:
        if any("," in word for word in words):
            raise InputError(
                f"{name}, line {number}: commas could part columns or mark decimals; "
                "a BPPLIB file has spaces between its columns, and decimal points"
            )


def _bpplib(lines: Lines, name: str, capacity: Length | None) -> tuple[list[str], list[str], str]:
    count, roll, items = int(lines[0][1][0]), lines[1][1][0], lines[2:]
    if capacity is not None:
        raise InputError(f"{name}: a BPPLIB file has its own capacity, here {roll}; leave out --capacity")
    for number, words in items:
        if len(words) != len(items[0][1]) or len(words) > 2:
            raise InputError(
                f"{name}, line {number}: {len(words)} entries; give every line a width and a demand, or a width alone"
            )
    if count != len(items):
        raise InputError(
            f"{name}, line {lines[0][0]}: BPPLIB's format announces {count} items here, but {len(items)} follow; "
            "if this is a plain list of widths, give --capacity"
        )
    return [words[0] for _, words in items], [(*words, "1")[1] for _, words in items], roll
