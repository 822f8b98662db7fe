"""Plan production of several items on one machine. Each item's constraints are one block."""

import numpy as np
import pyomo.environ as pyo

from problems import blocks


def build(items=4, periods=5, seed=0):
    """Synthetic demands and set-up costs. Return the model and its groups of constraints."""
    rng = np.random.default_rng(seed)
    demand, setup = rng.integers(5, 40, (items, periods)), rng.integers(30, 120, items)
    capacity = 1.4 * max(demand.sum(axis=0).cumsum() / np.arange(1, periods + 1))
    items, periods = range(items), range(periods)

    model = pyo.ConcreteModel()
    model.make = pyo.Var(items, periods, bounds=(0, None))
    model.stock = pyo.Var(items, periods, bounds=(0, None))
    model.on = pyo.Var(items, periods, domain=pyo.Binary)

    @model.Constraint(items, periods)
    def balance(m, i, t):
        return (m.stock[i, t - 1] if t else 0) + m.make[i, t] == demand[i, t] + m.stock[i, t]

    model.ready = pyo.Constraint(
        items, periods, rule=lambda m, i, t: m.make[i, t] <= demand[i, t:].sum() * m.on[i, t]
    )
    model.machine = pyo.Constraint(periods, rule=lambda m, t: sum(m.make[:, t]) <= capacity)
    model.cost = pyo.Objective(
        expr=sum(setup[i] * model.on[i, t] + model.stock[i, t] for i in items for t in periods)
    )
    return model, {i: [model.balance[i, :], model.ready[i, :]] for i in items}


if __name__ == "__main__":
    model, groups = build()
    print(blocks.solve(model, blocks=groups))
