"""The compiled sweep over all tuples.

Cut a tuple into a head a, a middle b and a tail c, whose pulls sum to s[a], m[b] and t[c]. Apart from a
term in a alone, its reduced cost is

    rest[b, c] − 2 s[a]·m[b] − 2 s[a]·t[c].

Both products are tabulated for a block of heads. Each tuple then costs one addition and one comparison,
whatever the dimension, and the block's heads fill the vector lanes.
"""

import numpy as np

from colgen.kit import Floats, kernel, subroutine

_BLOCK = 128


@kernel
def least_by_head(heads: Floats, middles: Floats, tails: Floats, rest: Floats, out: Floats) -> None:
    """For each head, put in `out` the minimum over middles and tails."""
    across, by_tail = np.zeros((heads.shape[1], _BLOCK)), np.empty((len(tails), _BLOCK))
    by_middle, least = np.empty(_BLOCK), np.empty(_BLOCK)
    for first in range(0, len(heads), _BLOCK):
        block = out[first : first + _BLOCK]
        for a in range(len(block)):
            block[a] = np.inf
            for k in range(heads.shape[1]):
                across[k, a] = -2 * heads[first + a, k]
        for c in range(len(tails)):
            _products(across, tails[c], by_tail[c])
        for b in range(len(middles)):
            _products(across, middles[b], by_middle)
            _least_over_tails(by_tail, rest[b], least)
            for a in range(len(block)):
                block[a] = _lesser(block[a], least[a] + by_middle[a])


@subroutine
def _products(across: Floats, vector: Floats, out: Floats) -> None:
    for a in range(len(out)):
        out[a] = 0.0
    for k in range(len(vector)):
        for a in range(len(out)):
            out[a] += across[k, a] * vector[k]


@subroutine
def _least_over_tails(by_tail: Floats, rest: Floats, least: Floats) -> None:
    for a in range(len(least)):
        least[a] = np.inf
    fours = len(rest) - len(rest) % 4
    for c in range(0, fours, 4):
        w, x, y, z = rest[c], rest[c + 1], rest[c + 2], rest[c + 3]
        for a in range(len(least)):
            one = _lesser(by_tail[c, a] + w, by_tail[c + 1, a] + x)
            other = _lesser(by_tail[c + 2, a] + y, by_tail[c + 3, a] + z)
            least[a] = _lesser(least[a], _lesser(one, other))
    for c in range(fours, len(rest)):
        for a in range(len(least)):
            least[a] = _lesser(least[a], by_tail[c, a] + rest[c])


@subroutine
def _lesser(one: float, other: float) -> float:
    """The minimum, in the form that is one vector instruction."""
    return one if one < other else other
