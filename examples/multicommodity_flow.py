"""Route several commodities over shared arcs. Only the linking constraints are named; the blocks are found."""

import networkx as nx
import numpy as np
import pyomo.environ as pyo

from problems import blocks


def build(side=4, commodities=5, seed=0):
    """A synthetic grid network. Extra capacity can be rented, by a variable that is in no block."""
    rng = np.random.default_rng(seed)
    network = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).to_directed()
    arcs, goods = list(network.edges), range(commodities)
    ends = [rng.choice(len(network), 2, replace=False).tolist() for _ in goods]
    demand, toll = (
        rng.integers(3, 10, commodities),
        dict(zip(arcs, rng.integers(1, 10, len(arcs)), strict=True)),
    )

    model = pyo.ConcreteModel()
    model.flow = pyo.Var(goods, arcs, bounds=(0, None))
    model.rented = pyo.Var(arcs, bounds=(0, None))

    @model.Constraint(goods, list(network))
    def balance(m, k, node):
        net = sum(m.flow[k, node, other] - m.flow[k, other, node] for other in network[node])
        return net == demand[k] * ((node == ends[k][0]) - (node == ends[k][1]))

    @model.Constraint(arcs)
    def capacity(m, *arc):
        return sum(m.flow[k, arc] for k in goods) <= 5 + m.rented[arc]

    model.cost = pyo.Objective(
        expr=sum(toll[arc] * model.flow[k, arc] for k in goods for arc in arcs)
        + 20 * sum(model.rented.values())
    )
    return model


if __name__ == "__main__":
    model = build()
    print(blocks.solve(model, linking=model.capacity))
