"""Recognising columns by their cost and entries, without a Python object for each."""

import numpy as np
from numpy.typing import NDArray

from colgen.arrays import Floats, Ints
from colgen.columns import Columns, sum_by_column

Hashes = NDArray[np.uint64]

_ODD = np.uint64(0x9E3779B97F4A7C15)


def column_hashes(columns: Columns) -> Hashes:
    """Hash each column to 64 bits. The order of its entries doesn't matter, and neither does its key."""
    entries = _bits(columns.coefficients) + columns.rows.astype(np.uint64)
    return sum_by_column(columns, _scramble(entries)) + _scramble(~_bits(columns.costs))


def first_sightings(offered: Hashes, known: Hashes | None = None) -> Ints:
    """Find, in order, the positions in `offered` that repeat neither a known hash nor an earlier one."""
    hashes = offered if known is None else np.concatenate([known, offered])
    first = np.unique(hashes, return_index=True)[1] - (len(hashes) - len(offered))
    return np.sort(first[first >= 0])


def distinct(columns: Columns) -> Columns:
    """Drop the columns that repeat an earlier one."""
    return columns.take(first_sightings(column_hashes(columns)))


def _bits(numbers: Floats) -> Hashes:
    bits = (numbers + 0.0).view(np.uint64)  # adding zero turns -0.0 into 0.0
    return (bits ^ (bits >> np.uint64(32))) * _ODD


def _scramble(words: Hashes) -> Hashes:
    for shift in (32, 29):
        words *= _ODD
        words ^= words >> np.uint64(shift)
    return words
