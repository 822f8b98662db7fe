"""Give each job to one agent, within the agents' capacities. Each agent is a block."""

import numpy as np
import pyomo.environ as pyo

from problems import blocks


def synthetic(kind, agents, jobs, seed=0):
    """Costs, weights and capacities of the usual types C, D and E."""
    rng, shape = np.random.default_rng(seed), (agents, jobs)
    if kind == "C":
        weights, costs = rng.integers(5, 26, shape), rng.integers(10, 51, shape)
    elif kind == "D":
        weights = rng.integers(1, 101, shape)
        costs = 111 - weights + rng.integers(-10, 11, shape)
    else:
        weights = (1 - 10 * np.log(1 - rng.random(shape))).astype(int)
        costs = np.maximum(1, 1000 / weights - 10 * rng.random(shape)).astype(int)
    return costs, weights, (0.8 * weights.sum(axis=1) / agents).astype(int)


def build(costs, weights, capacities):
    model = pyo.ConcreteModel()
    agents, jobs = map(range, costs.shape)

    @model.Block(agents)
    def agent(block, i):
        block.takes = pyo.Var(jobs, domain=pyo.Binary)
        block.capacity = pyo.Constraint(
            expr=sum(weights[i, j] * block.takes[j] for j in jobs) <= capacities[i]
        )

    model.done = pyo.Constraint(jobs, rule=lambda m, j: sum(m.agent[i].takes[j] for i in agents) == 1)
    model.cost = pyo.Objective(expr=sum(costs[i, j] * model.agent[i].takes[j] for i in agents for j in jobs))
    return model


if __name__ == "__main__":
    model = build(*synthetic("C", 5, 50))
    print(blocks.solve(model, blocks=model.agent, oracles=blocks.KnapsackOracle))
    for i, agent in model.agent.items():
        print(f"agent {i}:", [j for j, takes in agent.takes.items() if takes.value])
