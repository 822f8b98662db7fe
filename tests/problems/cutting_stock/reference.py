"""Small orders, and their patterns by brute force."""

import itertools

import numpy as np


def random_order(seed):
    rng = np.random.default_rng(seed)
    widths = np.sort(rng.choice(np.arange(8, 60), rng.integers(1, 7), replace=False))[::-1].copy()
    return widths, rng.integers(1, 7, len(widths)), int(rng.integers(60, 100))


def all_patterns(widths, most, capacity):
    patterns = np.array(
        list(
            itertools.product(*(range(min(m, capacity // w) + 1) for w, m in zip(widths, most, strict=True)))
        )
    )
    return patterns[patterns @ widths <= capacity]
