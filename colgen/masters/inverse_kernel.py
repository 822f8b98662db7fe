"""A dense basis inverse with delayed updates.

A pivot on position p, with d = B⁻¹a, subtracts (d − e_p) / d_p times row p of B⁻¹ from B⁻¹. Doing that at
once would stream the whole inverse through the cache at every pivot. So up to `DELAY` updates wait, as

    B⁻¹ = storedᵀ − Σ_k lefts[k] rights[k]ᵀ,

and are then applied in one pass. No BLAS is called, so no result depends on a thread count.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from colgen.arrays import Flags, Floats, Ints
from colgen.runtime.compiled import kernel, subroutine

DELAY = 24  # a multiple of 6

Sketches = NDArray[np.float32]


class Inverse(NamedTuple):
    stored: Floats  # (even, m), where even is m rounded up; row r is column r of B⁻¹
    lefts: Floats  # (DELAY, m)
    rights: Floats  # (DELAY, even)
    waiting: Ints  # (1,)


def of_slack_basis(size: int) -> Inverse:
    """The inverse of −I."""
    inverse = _zeros(size)
    np.fill_diagonal(inverse.stored, -1.0)
    return inverse


def bordered(inverse: Inverse, entries: Floats) -> Inverse:
    """The inverse after adding rows, with these entries in the basic columns, and their slacks."""
    size, larger = entries.shape[1], of_slack_basis(sum(entries.shape))
    apply_every_update(inverse)
    larger.stored[:size, :size] = old = inverse.stored[:size]
    larger.stored[:size, size:] = np.einsum("ri,ti->rt", old, entries)
    return larger


def shrunk(inverse: Inverse, positions: Flags, rows: Flags) -> Inverse:
    """The inverse on the marked positions and rows, if the other positions hold the other rows' slacks."""
    smaller = _zeros(size := int(np.count_nonzero(rows)))
    apply_every_update(inverse)
    smaller.stored[:size] = inverse.stored[: len(rows)][rows][:, positions]
    return smaller


def _zeros(size: int) -> Inverse:
    even = size + size % 2
    return Inverse(
        np.zeros((even, size)), np.zeros((DELAY, size)), np.zeros((DELAY, even)), np.zeros(1, dtype=np.int64)
    )


@kernel
def apply_every_update(inverse: Inverse) -> None:
    """Bring `stored` up to date."""
    _catch_up(inverse)


@subroutine
def _catch_up(inverse: Inverse) -> None:
    stored, lefts, rights, waiting = inverse
    for r in range(stored.shape[1]):
        for k in range(waiting[0]):
            _add_multiple(stored[r], -rights[k, r], lefts[k])
    waiting[0] = 0


@subroutine
def times_column(inverse: Inverse, rows: Ints, coefficients: Floats, out: Floats) -> None:
    """Compute B⁻¹a for a sparse column a."""
    stored, lefts, rights, waiting = inverse
    for i in range(len(out)):
        out[i] = 0.0
    for e in range(len(rows)):
        _add_multiple(out, coefficients[e], stored[rows[e]])
    for k in range(waiting[0]):
        factor = 0.0
        for e in range(len(rows)):
            factor -= rights[k, rows[e]] * coefficients[e]
        _add_multiple(out, factor, lefts[k])


@subroutine
def row(inverse: Inverse, position: int, out: Floats) -> None:
    """Copy out one row of B⁻¹."""
    stored, lefts, rights, waiting = inverse
    for r in range(len(out)):
        out[r] = stored[r, position]
    for k in range(waiting[0]):
        _add_multiple(out, -lefts[k, position], rights[k])


@subroutine
def transposed_times(inverse: Inverse, vector: Floats, out: Floats) -> None:
    """Compute B⁻ᵀv for a dense v."""
    stored, lefts, rights, waiting = inverse
    for r in range(len(out)):
        out[r] = _dot(stored[r], vector)
    for k in range(waiting[0]):
        _add_multiple(out, -_dot(lefts[k], vector), rights[k])


@subroutine
def add_squared_rows(inverse: Inverse, out: Floats) -> None:
    """Add the squared length of each row of B⁻¹."""
    _catch_up(inverse)
    stored = inverse.stored
    for r in range(len(out)):
        for i in range(len(out)):
            out[i] += stored[r, i] ** 2


@subroutine
def sketch(inverse: Inverse, probes: Sketches, out: Sketches) -> None:
    """Compute (PB⁻¹)ᵀ, in single precision."""
    stored, lefts, rights, waiting = inverse
    part, single = np.empty(len(probes), dtype=np.float32), np.empty(len(out), dtype=np.float32)
    for r in range(len(out)):
        project(stored[r], probes, single, out[r])
    for k in range(waiting[0]):
        project(lefts[k], probes, single, part)
        for r in range(len(out)):
            for c in range(len(part)):
                out[r, c] -= np.float32(rights[k, r]) * part[c]


@subroutine
def project(vector: Floats, probes: Sketches, single: Sketches, out: Sketches) -> None:
    """Compute Pv, with `single` as room for v in single precision."""
    for i in range(len(vector)):
        single[i] = vector[i] if abs(vector[i]) > 1e-12 else 0.0  # tiny floats are slow
    for c in range(0, len(out), 4):
        first = second = third = fourth = np.float32(0)
        for i in range(len(single)):
            first, second = first + single[i] * probes[c, i], second + single[i] * probes[c + 1, i]
            third, fourth = third + single[i] * probes[c + 2, i], fourth + single[i] * probes[c + 3, i]
        out[c], out[c + 1], out[c + 2], out[c + 3] = first, second, third, fourth


@subroutine
def update(inverse: Inverse, position: int, direction: Floats, pivot_row: Floats) -> None:
    """Record a pivot, given d = B⁻¹a and that position's row of B⁻¹."""
    _, lefts, rights, waiting = inverse
    k, scale = waiting[0], 1 / direction[position]
    for i in range(len(direction)):
        lefts[k, i], rights[k, i] = direction[i] * scale, pivot_row[i]
    lefts[k, position] -= scale
    waiting[0] += 1
    if waiting[0] == DELAY:
        _apply_waiting(inverse)


@subroutine
def _apply_waiting(inverse: Inverse) -> None:
    """Apply six updates at a time to two rows at a time, which saves most of the loads."""
    stored, lefts, rights, waiting = inverse
    for r in range(0, len(stored), 2):
        upper, lower = stored[r], stored[r + 1]
        for k in range(0, DELAY, 6):
            a, b = _six(rights, k, r), _six(rights, k, r + 1)
            for i in range(len(upper)):
                x = _six(lefts, k, i)
                first = upper[i] - a[0] * x[0] - a[1] * x[1] - a[2] * x[2] - a[3] * x[3] - a[4] * x[4]
                second = lower[i] - b[0] * x[0] - b[1] * x[1] - b[2] * x[2] - b[3] * x[3] - b[4] * x[4]
                upper[i], lower[i] = first - a[5] * x[5], second - b[5] * x[5]
    waiting[0] = 0


@subroutine
def _six(lines: Floats, k: int, i: int) -> tuple[float, ...]:
    return lines[k, i], lines[k + 1, i], lines[k + 2, i], lines[k + 3, i], lines[k + 4, i], lines[k + 5, i]


@subroutine
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@subroutine
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    if factor != 0:
        for i in range(len(target)):
            target[i] += factor * source[i]
