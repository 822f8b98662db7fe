"""Synthetic models with blocks, and the assignment instances, written as LP files."""

from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from examples import generalised_assignment, lot_sizing


def assignment(path: Path) -> pyo.ConcreteModel:
    numbers = np.array(path.read_text().split(), dtype=int)
    agents, jobs = numbers[:2]
    costs, weights = numbers[2 : 2 + 2 * agents * jobs].reshape(2, agents, jobs)
    return generalised_assignment.build(costs, weights, numbers[-agents:])


def _packing(weights, demands, capacity, costs, opening, count=None) -> pyo.ConcreteModel:
    """Items go into bins. `costs` is (bins, items), and `opening` is a bin's cost."""
    model, (bins, items) = pyo.ConcreteModel(), map(range, costs.shape)
    model.x = pyo.Var(bins, items, domain=pyo.NonNegativeIntegers, bounds=lambda _, k, i: (0, demands[i]))
    model.y = pyo.Var(bins, domain=pyo.Binary)
    model.room = pyo.Constraint(
        bins, rule=lambda m, k: sum(weights[i] * m.x[k, i] for i in items) <= capacity * m.y[k]
    )
    model.demand = pyo.Constraint(items, rule=lambda m, i: sum(m.x[k, i] for k in bins) == demands[i])
    if count:
        model.count = pyo.Constraint(expr=sum(model.y.values()) == count)
    model.cost = pyo.Objective(
        expr=opening * sum(model.y.values()) + sum(costs[at] * x for at, x in model.x.items())
    )
    return model


def bin_packing(seed: int) -> pyo.ConcreteModel:
    return _packing(np.random.default_rng(seed).integers(20, 101, 80), [1] * 80, 150, np.zeros((42, 80)), 1)


def cutting_stock(seed: int) -> pyo.ConcreteModel:
    rng = np.random.default_rng(seed)
    widths, demands = rng.integers(100, 600, 15), rng.integers(3, 15, 15)
    return _packing(widths, demands, 1000, np.zeros((int(widths @ demands / 800), 15)), 1)


def p_median(seed: int) -> pyo.ConcreteModel:
    rng = np.random.default_rng(seed)
    places, demands = rng.random((60, 2)) * 100, rng.integers(1, 21, 60)
    distances = np.linalg.norm(places[:, None] - places, axis=2).astype(int)
    return _packing(demands, [1] * 60, int(demands.sum() / 12 / 0.88), distances, 0, count=12)


def lots(seed: int) -> pyo.ConcreteModel:
    return lot_sizing.build(12, 10, seed)[0]


FRESH = {"Bin packing": bin_packing, "Cutting stock": cutting_stock, "p-median": p_median, "Lot sizing": lots}


def written(model: pyo.ConcreteModel, path: Path) -> Path:
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return path
