"""Set partitioning, packing and covering over listed columns, with rules and cuts for them."""

import itertools
import math

import numpy as np

import colgen
import strategies
from tests.listed import Listed


def set_problem(kind, seed, rows=9, count=45):
    rng = np.random.default_rng(seed)
    sets = {tuple(sorted(rng.choice(rows, rng.integers(2, 5), replace=False).tolist())) for _ in range(count)}
    sets = sorted(sets | set(itertools.combinations(range(rows), 1)))
    costs = [
        (10 * len(one) - 9 if kind == "packing" else 20 + 3 * len(one)) + rng.integers(8) for one in sets
    ]
    lower, upper = {"partitioning": (1, 1), "packing": (-np.inf, 1), "covering": (1, np.inf)}[kind]
    matrix = colgen.Columns.from_sets(0, sets).matrix(rows).toarray()
    problem = Listed(costs, matrix, np.full(rows, lower), upper, maximise=kind == "packing")
    problem.columns = problem.chain[0].columns = colgen.Columns.from_sets(costs, sets)
    problem.integer_objective = bool(seed % 2)
    return problem


def itself(key):
    return [key]


def pairs(key):
    return itertools.combinations(key, 2)


class OddCover(colgen.Decision):
    """Three covered rows take two columns, or one that has them all."""

    lower = 2

    def __init__(self, rows):
        self.rows = rows

    def coefficients(self, columns):
        return np.array([math.ceil(len(set(self.rows) & set(key)) / 2) for key in columns.keys], dtype=float)


class OddCovers(strategies.Separator):
    cut = OddCover

    def separate(self, solution):
        cuts = map(self.cut, itertools.combinations(np.unique(solution.columns.rows).tolist(), 3))
        broken = (
            cut for cut in cuts if cut.coefficients(solution.columns) @ solution.values < cut.lower - 0.05
        )
        return list(itertools.islice(broken, 5))


def hard(seed=1):
    """It takes some dozens of nodes."""
    return set_problem("partitioning", seed, rows=18, count=220)
