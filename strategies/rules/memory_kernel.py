"""Compiled coefficients of subset-row cuts with limited memory."""

import numpy as np

from colgen.kit import Flags, Floats, Ints, kernel


@kernel
def count_with_memory(roles: Ints, starts: Ints, rows: Ints, coefficients: Floats) -> tuple[Floats, Flags]:
    """See `cut_tables`. `roles` is (rows, cuts): 2 in a cut's own rows, 1 in its memory, and 0 elsewhere."""
    cuts = roles.shape[1]
    halves, states = np.zeros((len(starts) - 1, cuts)), np.zeros((len(starts) - 1, 3, cuts), dtype=np.bool_)
    for column in range(len(starts) - 1):
        whole, first, odd = states[column, 0], states[column, 1], states[column, 2]
        for cut in range(cuts):
            whole[cut] = True
        for entry in range(starts[column], starts[column + 1]):
            amount, role = int(coefficients[entry]), roles[rows[entry]]
            for cut in range(cuts):
                count = odd[cut] + amount * (role[cut] == 2)
                halves[column, cut] += count >> 1
                first[cut] = count & 1 if whole[cut] else first[cut]
                odd[cut], whole[cut] = (count & 1) * (role[cut] > 0), whole[cut] & (role[cut] > 0)
    return halves.T, states
