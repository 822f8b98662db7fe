"""Compiled sparse Cholesky factorisation of A D Aᵀ = L Lᵀ, left-looking, by panels.

A panel is a run of L's columns that have the same rows below it. It is stored as one dense block, column after
column, so that the bulk of the arithmetic needs no indices.
"""

from typing import Any, NamedTuple

import numpy as np

from colgen.arrays import Floats, Ints
from colgen.runtime.compiled import kernel, subroutine

# A pivot that cancellation has left below this share of its entry is noise. A much larger one stands in, which
# changes the matrix in one place only, so conjugate gradients soon make up for it.
_DEPENDENT, _STAND_IN = 1e-14, 1e-6


class Lines(NamedTuple):
    """A sparse matrix by rows or by columns. Line k has the entries starts[k]:starts[k + 1], in order."""

    starts: Ints
    places: Ints
    values: Floats


class Factor(NamedTuple):
    """L. Panel s has the columns firsts[s]:firsts[s + 1], and the rows rows[starts[s]:starts[s + 1]]."""

    firsts: Ints
    starts: Ints
    rows: Ints
    offsets: Ints  # where each panel's block begins in `values`
    values: Floats
    panel_of: Ints  # by column
    # Each finished panel waits in the list of the next panel that it updates:
    heads: Ints
    links: Ints
    done: Ints  # how many of its rows lie before that panel


@kernel
def trace_rows(starts: Ints, columns: Ints, parents: Ints, cursors: Ints, rows: Ints, budget: int) -> bool:
    """Walk the entries of L below the diagonal, given the matrix's pattern; give up after `budget` of them.

    Row i of L is what lies on the paths from the matrix's entries up the elimination tree, which this builds in
    `parents`. Each entry advances its column's cursor unless that is negative, and is written to `rows`, if any.
    """
    seen = np.full(len(parents), -1)
    for i in range(len(parents)):
        seen[i] = i
        for entry in range(starts[i], starts[i + 1]):
            j = np.int64(columns[entry])
            while j < i and seen[j] != i:
                if cursors[j] >= 0:
                    if len(rows):
                        rows[cursors[j]] = i
                    cursors[j] += 1
                if parents[j] < 0:
                    parents[j] = i
                seen[j], j, budget = i, parents[j], budget - 1
        if budget < 0:
            return False
    return True


@kernel
def factorise(
    factor: Factor, by_row: Lines, by_column: Lines, scales: Floats, panel: int, budget: int
) -> int:
    """Work from `panel` on for about `budget` multiplications, with D = `scales`. Return the next panel."""
    firsts, starts, rows = factor.firsts, factor.starts, factor.rows
    slots, sums = np.empty(len(factor.panel_of), dtype=np.uint32), np.empty(len(factor.panel_of))
    diagonal = np.empty(len(factor.panel_of))
    while panel < len(firsts) - 1 and budget > 0:
        first, width = firsts[panel], firsts[panel + 1] - firsts[panel]
        height = starts[panel + 1] - starts[panel]
        block = factor.values[factor.offsets[panel] : factor.offsets[panel + 1]]
        for place in range(height):
            slots[rows[starts[panel] + place]] = place
        for k in range(width):
            budget -= _assemble(
                block[k * height : (k + 1) * height], first + k, slots, by_row, by_column, scales
            )
            diagonal[k] = block[k * height + k]
        source = factor.heads[panel]
        while source >= 0:
            following = factor.links[source]
            budget -= _update(factor, source, panel, slots, sums)
            source = following
        for k in range(width):
            column = block[k * height + k : (k + 1) * height]
            _combine(block, height, k, k, sums)
            pivot = column[0] - sums[0]
            if not pivot > _DEPENDENT * diagonal[k]:
                pivot = _STAND_IN * diagonal[k]
            inverse = 1 / np.sqrt(pivot) if pivot > 0 else 0.0
            for place in range(len(column)):
                column[place] = (column[place] - sums[place]) * inverse
            column[0] = inverse  # an empty row gets 0, and so drops out of every solve
        _wait(factor, panel, width)
        panel += 1
    return panel


@subroutine
def _assemble(column: Floats, row: int, slots: Ints, by_row: Lines, by_column: Lines, scales: Floats) -> int:
    """Fill in one column of A D Aᵀ, from its diagonal down."""
    steps = len(column)
    for place in range(len(column)):
        column[place] = 0.0
    for entry in range(by_row.starts[row], by_row.starts[row + 1]):
        t = by_row.places[entry]
        weight, other = scales[t] * by_row.values[entry], by_column.starts[t + 1]
        while True:
            other, steps = other - np.uint64(1), steps + 4
            column[slots[by_column.places[other]]] += weight * by_column.values[other]
            if by_column.places[other] == row:
                break
    return steps


@subroutine
def _update(factor: Factor, source: int, target: int, slots: Ints, sums: Floats) -> int:
    """Subtract a finished panel's part from the columns of `target`."""
    rows = factor.rows[factor.starts[source] : factor.starts[source + 1]]
    block = factor.values[factor.offsets[source] : factor.offsets[source + 1]]
    width, top = factor.firsts[source + 1] - factor.firsts[source], factor.done[source]
    height, steps = factor.starts[target + 1] - factor.starts[target], 0
    while top < len(rows) and rows[top] < factor.firsts[target + 1]:
        _combine(block, len(rows), width, top, sums)
        column = factor.values[factor.offsets[target] + (rows[top] - factor.firsts[target]) * height :]
        below = rows[top:]
        for place in range(len(below)):
            column[slots[below[place]]] -= sums[place]
        top, steps = top + 1, steps + len(below) * width
    _wait(factor, source, top)
    return steps


@subroutine
def _combine(block: Floats, height: int, width: int, top: int, sums: Floats) -> None:
    """Add up a block's first `width` columns from row `top` down, each times its entry in that row."""
    count: Any = np.uint64(height - top)  # unsigned indices need no wrap-around test
    step: Any = np.uint64(height)
    a: Any = np.uint64(top)
    for i in range(count):
        sums[i] = 0.0
    for _ in range(width // 4):
        b, c, d = a + step, a + step + step, a + step + step + step
        fa, fb, fc, fd = block[a], block[b], block[c], block[d]
        for i in range(count):
            sums[i] += fa * block[a + i] + fb * block[b + i] + fc * block[c + i] + fd * block[d + i]
        a = d + step
    for _ in range(width % 4):
        fa = block[a]
        for i in range(count):
            sums[i] += fa * block[a + i]
        a += step


@subroutine
def _wait(factor: Factor, panel: int, done: int) -> None:
    factor.done[panel] = done
    if factor.starts[panel] + done < factor.starts[panel + 1]:
        target = factor.panel_of[factor.rows[factor.starts[panel] + done]]
        factor.links[panel], factor.heads[target] = factor.heads[target], panel


@kernel
def substitute(factor: Factor, vector: Floats) -> None:
    """Replace `vector` by the solution of L Lᵀ x = vector."""
    for backwards in (False, True):
        for step in range(len(vector)):
            j = len(vector) - 1 - step if backwards else step
            panel = factor.panel_of[j]
            k, start, end = j - factor.firsts[panel], factor.starts[panel], factor.starts[panel + 1]
            diagonal = factor.offsets[panel] + k * (end - start) + k
            rows, column = factor.rows[start + k + 1 : end], factor.values[diagonal + 1 :]
            value = vector[j]
            if backwards:
                for place in range(len(rows)):
                    value -= column[place] * vector[rows[place]]
            vector[j] = value = value * factor.values[diagonal]
            if not backwards:
                for place in range(len(rows)):
                    vector[rows[place]] -= column[place] * value
