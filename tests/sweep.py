"""Random small problems against independent solvers: python -m tests.sweep [COUNT [FIRST]]

Each check gives a result's status, or raises `Untrue` if its status, bound or solution is false.
"""

import math
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo

import colgen
import strategies
from problems import barycenter, blocks
from tests import exact
from tests.listed import ByValue, RyanFoster, integer_lp, partitioning
from tests.problems.barycenter.reference import full_lp, random_input


class Untrue(AssertionError):
    pass


def judge(result, bound, verdict, optimum, sign=1, floor=1e-7):
    """Hold a result against the truth, to a relative 1e-6. `floor` is the tolerance near zero."""
    truth = {"infeasible": math.inf, "unbounded": -math.inf}.get(verdict) or sign * optimum
    slack = 1e-6 * abs(truth) + floor if verdict == "optimal" else 0
    if result.status in ("optimal", "infeasible", "unbounded") and result.status != verdict:
        raise Untrue(f"status {result.status}, but it is {verdict}")
    if sign * bound > truth + slack:
        raise Untrue(f"the bound {bound} cuts off {verdict} {optimum}")
    if sign * result.objective < truth - slack:
        raise Untrue(f"the objective {result.objective} beats {verdict} {optimum}")
    if result.status == "optimal" and sign * result.objective > truth + 2 * slack:
        raise Untrue(f"optimal at {result.objective}, but the optimum is {optimum}")
    return str(result.status)


def check_barycenter(seed):
    given = random_input(seed)
    result = barycenter.solve(*given, strategy=("auto", "auto", "n-col", "dw-l")[seed % 4])
    return judge(result, result.lower_bound, "optimal", full_lp(*given), floor=1e-9)


def check_listed(seed):
    problem, rule = (partitioning(seed), RyanFoster()) if seed % 2 else (integer_lp(seed // 2), ByValue())
    heuristics = [[], [strategies.Diving()], [strategies.RestrictedMip()]][seed % 3]
    verdict, optimum = problem.reference(integer=True)
    if problem.reference()[0] == "unbounded":  # the search speaks of the relaxation then
        verdict, optimum = "unbounded", None
    result = strategies.solve_integer(problem, branching=rule, heuristics=heuristics, node_limit=100)
    if result.solution is not None:
        problem.assert_feasible(result)
    return judge(result, result.bound, verdict, optimum, -1 if problem.maximise else 1)


def block_data(seed, kind):
    """Two or three blocks and a variable in none, in exact numbers.

    "units" measures rows and continuous variables in powers of ten, "big M" adds switches, and "wild" gives single
    coefficients any size.
    """
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 4)
    width = 2 * count + 1
    integer = rng.random(width) < rng.choice([0, 0.5])
    shapes = [(0, 5), (0, None), (None, 3), (None, None)]
    bounds = [(-2, 4) if whole else shapes[rng.choice(4, p=[0.5, 0.3, 0.1, 0.1])] for whole in integer]
    owners = [k for k in range(count) for _ in range(rng.integers(1, 3))] + [None] * rng.integers(1, 3)
    matrix, sides, centre = [], [], rng.integers(0, 2 if kind == "big M" else 3, width).tolist()

    def power(low, high):
        return Fraction(10) ** int(rng.integers(low, high + 1))

    for owner in owners:
        own = rng.random(width) < 0.7 if owner is None else np.arange(width) // 2 == owner
        row = [Fraction(int(a)) for a in rng.choice([-3, -2, -1, 1, 2, 3, 5], width) * own]
        if kind == "wild":
            row = [a * power(-10, 11) if rng.random() < 0.15 else a for a in row]
        middle = sum(a * v for a, v in zip(row, centre, strict=True)) + 60 * int(rng.random() < 0.04)
        ranges = [
            (None, middle + Fraction(3, 2)),
            (middle - 1, None),
            (middle - 1, middle + 2),
            (middle, middle),
        ]
        matrix.append(row)
        sides.append(ranges[rng.integers(3 if kind == "wild" else 4)])
    costs = [Fraction(int(c)) for c in rng.integers(-5, 6, width)]
    if kind == "big M":  # a switch turns its own block's other variable off, or another block's
        for k in range(count):
            target = 2 * (k if rng.random() < 0.6 else rng.integers(count))
            integer[2 * k + 1], bounds[2 * k + 1] = True, (0, 1)
            matrix.append([int(j == target) - power(3, 12) * (j == 2 * k + 1) for j in range(width)])
            sides.append((None, 0))
            owners.append(k if target == 2 * k else None)
    if kind == "units":

        def times(pair, factor):
            return tuple(None if side is None else side * factor for side in pair)

        columns, rows = [1 if whole else power(-5, 5) for whole in integer], [power(-5, 6) for _ in owners]
        matrix = [
            [r * a * c for a, c in zip(row, columns, strict=True)]
            for r, row in zip(rows, matrix, strict=True)
        ]
        sides = list(map(times, sides, rows))
        bounds = [times(pair, Fraction(1) / c) for pair, c in zip(bounds, columns, strict=True)]
        costs = [cost * c for cost, c in zip(costs, columns, strict=True)]
    return costs, matrix, sides, bounds, np.flatnonzero(integer).tolist(), owners


def block_model(seed, costs, matrix, sides, bounds, integer, owners):
    def limits(pair):
        endless = (None, 1e20, 1e30)[seed % 3]
        return tuple(
            endless and way * endless if side is None else float(side)
            for way, side in zip((-1, 1), pair, strict=True)
        )

    def total(factors):
        return sum(float(a) * model.x[j] for j, a in enumerate(factors))

    model, sign = pyo.ConcreteModel(), (-1) ** (seed // 3)
    model.x = pyo.Var(
        range(len(costs)),
        domain=lambda _, j: pyo.Integers if j in integer else pyo.Reals,
        bounds=lambda _, j: limits(bounds[j]),
    )
    model.rows = pyo.Constraint(
        range(len(matrix)), rule=lambda _, i: (limits(sides[i])[0], total(matrix[i]), limits(sides[i])[1])
    )
    model.goal = pyo.Objective(expr=sign * total(costs), sense=sign)
    return (
        model,
        [[model.rows[i] for i, owner in enumerate(owners) if owner == k] for k in set(owners) - {None}],
        sign,
    )


def check_blocks(seed, kind):
    data = block_data(seed, kind)
    verdict, optimum = exact.minimise(*data[:-1])
    model, groups, sign = block_model(seed, *data)
    result = blocks.solve(model, groups, node_limit=200, time_limit=20, shortcut=bool(seed % 3 == 0))
    try:
        return judge(result, result.bound, verdict, optimum and sign * float(optimum), sign)
    except Untrue:
        # A row may be missed by 1e-8, and by rounding, and that can make room for a better solution.
        values = [Fraction(variable.value or 0) for variable in model.x.values()]
        better = verdict != "optimal" or sign * result.objective < optimum
        if (
            kind == "units"
            or verdict == "unbounded"
            or not (math.isfinite(result.objective) and better and holds(values, *data[1:3]))
        ):
            raise
        return f"{result.status} at a better point within the tolerance"


def holds(values, matrix, sides):
    for row, (low, high) in zip(matrix, sides, strict=True):
        terms = [a * x for a, x in zip(row, values, strict=True)]
        slack = Fraction(1, 10**8) + sum(map(abs, terms)) * Fraction(2, 10**15)
        if (low is not None and sum(terms) < low - slack) or (high is not None and sum(terms) > high + slack):
            return False
    return True


CHECKS = {
    "barycenter": check_barycenter,
    "listed columns": check_listed,
    "blocks": lambda seed: check_blocks(seed, "plain"),
    "blocks in any units": lambda seed: check_blocks(seed, "units"),
    "blocks with a big M": lambda seed: check_blocks(seed, "big M"),
    "blocks with wild coefficients": lambda seed: check_blocks(seed, "wild"),
}


def outcome(case):
    name, seed = case
    try:
        with warnings.catch_warnings(action="error"):
            return name, CHECKS[name](seed)
    except colgen.InputError:
        return name, "refused"
    except Exception as error:
        print(f"{name}, seed {seed}: {error!r}", flush=True)
        return name, "UNTRUE" if isinstance(error, AssertionError) else "CRASHED"


def main(count=10_000, first=0, names=CHECKS):
    cases = [(name, first + seed) for seed in range(-(-count // len(names))) for name in names]
    with ProcessPoolExecutor() as pool:
        tally = Counter(pool.map(outcome, cases, chunksize=10))
    for name in names:
        print(
            f"{name}: {', '.join(f'{n} {status}' for (kind, status), n in tally.most_common() if kind == name)}"
        )
    return any(status.isupper() for _, status in tally)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
