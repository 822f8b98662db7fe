"""Reduced-cost fixing, against a list of all solutions."""

import itertools

import numpy as np
import pyomo.environ as pyo

from problems.blocks.decomposition import Decomposition
from problems.blocks.fixing import ReducedCostFixing
from problems.blocks.inputs.extraction import extract
from problems.blocks.inputs.partition import partition
from problems.blocks.pricing.subproblem import VariableBound
from strategies import Node

BLOCKS, SIZE = 3, 4
POINTS = np.array(list(itertools.product((0, 1), repeat=BLOCKS * SIZE)))


def fixings(costs, weights, links, sides, duals, rank, sense=1, decisions=()):
    """Give the fixings under the `rank`-th best solution, and the solutions that are better than it."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(BLOCKS), range(SIZE), domain=pyo.Binary)
    x, room = np.array(list(model.x.values()), dtype=object), 0.6 * weights.sum(axis=1)
    model.room = pyo.Constraint(
        range(BLOCKS), rule=lambda m, k: weights[k] @ x.reshape(-1, SIZE)[k] <= room[k]
    )
    model.link = pyo.Constraint(range(len(links)), rule=lambda m, r: (sides[r][0], links[r] @ x, sides[r][1]))
    model.goal = pyo.Objective(expr=sense * (costs @ x), sense=sense)
    linear = extract(model)
    assert [one.name for one in linear.variables] == [one.name for one in x]
    problem = Decomposition(linear, partition(model, linear, model.room, None), None, None, merge=False)

    points = POINTS[((POINTS.reshape(-1, BLOCKS, SIZE) * weights).sum(axis=2) <= room).all(axis=1)]
    for one in decisions:
        points = points[points[:, one.block * SIZE + one.variable] >= one.least]
    lower, upper = np.array(sides).T
    bound = (points @ (costs - duals @ links)).min() + duals @ np.where(duals > 0, lower, upper)
    points = points[((lower <= points @ links.T) & (points @ links.T <= upper)).all(axis=1)]
    incumbent = np.sort(points @ costs)[: rank + 1].max(initial=bound)
    own = {
        "bound": bound,
        "dual_bound": bound,
        "incumbent": incumbent,
        "duals": np.append(duals, [0] * BLOCKS),
    }
    node = Node(depth=0, decisions=decisions, **{name: sense * value for name, value in own.items()})
    found = {
        int(block * SIZE + variable): value
        for one in ReducedCostFixing(problem).decisions(node)
        for block, variable, value in zip(one.blocks, one.variables, one.values, strict=True)
    }
    return found, points[points @ costs < incumbent - 1e-9]


def test_no_better_solution_is_lost():
    checked = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        links = np.vstack(
            [np.tile(np.eye(SIZE), BLOCKS), rng.permutation([1, 1, 1, 1, 0.5, seed % 2 * -1] + [0] * 6)]
        )
        sides = [[(1, 1), (1, 1), (0, 1), (1, 2)][k] for k in rng.integers(4, size=len(links))]
        costs = rng.integers(-9, 20, BLOCKS * SIZE) + (seed % 3 == 0) * rng.random(BLOCKS * SIZE)
        duals = np.append(np.sort(costs.reshape(BLOCKS, SIZE), axis=0)[:2].mean(axis=0), 0) + rng.normal(
            size=5
        )
        decisions = (VariableBound(1, 2, least=1),) * (seed % 5 == 0)
        weights, sense = rng.integers(3, 9, (BLOCKS, SIZE)), rng.choice([-1, 1]).item()
        found, better = fixings(costs, weights, links, sides, duals, rng.integers(1, 4), sense, decisions)
        assert (better[:, list(found)] == list(found.values())).all(), seed
        checked += len(found) * bool(len(better))
    assert checked > 500


def test_the_costs_to_two_blocks_add_up():
    """At a dual of 2, the first job costs 2 more in block 1, and block 0 loses 2. Only their sum reaches the margin."""
    costs = np.array([[0, 0, 9, 9], [4, 3, 0, 9], [9, 9, 9, 0]]).ravel()
    links, duals = np.tile(np.eye(SIZE), BLOCKS), np.array([2, 0, 0, 0])
    found, better = fixings(costs, np.ones((BLOCKS, SIZE)), links, [(1, 1)] * SIZE, duals, rank=1)
    assert (len(better), found[SIZE]) == (1, 0)
