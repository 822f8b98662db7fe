"""Two interchangeable solvers for the transportation problem, the paper's LP (Uprice)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from colgen import Deadline
from colgen.kit import AppsiSolver, Floats


class Transportation(ABC):
    """Ships `supplies` (p,) to `demands` (q,), both of total 1, again and again at new costs."""

    def __init__(self, supplies: Floats, demands: Floats) -> None:
        self.supplies, self.demands = supplies, demands

    @abstractmethod
    def solve(self, costs: Floats, deadline: Deadline) -> Floats | None:
        """Find a cheapest vertex for (p, q) costs, which matter to about 1e-9. Give None if time runs out."""


class NetworkxTransportation(Transportation):
    """networkx's network simplex.

    It is reliable only on integers. Python's have no size limit, so masses and costs are scaled until
    rounding them loses less than a float's last digit.
    """

    _BITS = 70

    def __init__(self, supplies: Floats, demands: Floats) -> None:
        import networkx

        super().__init__(supplies, demands)
        self._graph, total = networkx.DiGraph(), 2**self._BITS
        for side, masses in ((-1, supplies), (1, demands)):
            amounts = [int(math.ldexp(mass, self._BITS)) for mass in masses]
            amounts[masses.argmax()] += total - sum(amounts)  # the sides must balance exactly
            self._graph.add_nodes_from(
                ((side, j), {"demand": side * amount}) for j, amount in enumerate(amounts)
            )
        self._arcs = [((-1, i), (1, j)) for i in range(len(supplies)) for j in range(len(demands))]
        self._graph.add_edges_from(self._arcs, capacity=2 * total)

    def solve(self, costs: Floats, deadline: Deadline) -> Floats:
        import networkx

        shift = self._BITS - math.frexp(np.abs(costs).max())[1]
        for arc, cost in zip(self._arcs, costs.ravel().tolist(), strict=True):
            self._graph.edges[arc]["weight"] = int(math.ldexp(cost, shift))
        flows = networkx.network_simplex(self._graph)[1]
        return np.reshape(
            [math.ldexp(flows[tail][head], -self._BITS) for tail, head in self._arcs], costs.shape
        )


class PyomoTransportation(Transportation):
    """A Pyomo model with mutable costs, kept loaded in HiGHS through appsi."""

    _TOTAL = 2.0**14  # so that masses near 1e-12 are above the solver's tolerance

    def __init__(self, supplies: Floats, demands: Floats) -> None:
        import pyomo.environ as pyo

        super().__init__(supplies, demands)
        model = self._model = pyo.ConcreteModel()
        sources, sinks = range(len(supplies)), range(len(demands))
        model.cost = pyo.Param(sources, sinks, mutable=True, initialize=0.0)
        model.flow = pyo.Var(sources, sinks, bounds=(0, None))
        model.supply = pyo.Constraint(
            sources, rule=lambda m, i: sum(m.flow[i, :]) == self._TOTAL * supplies[i]
        )
        model.demand = pyo.Constraint(sinks, rule=lambda m, j: sum(m.flow[:, j]) == self._TOTAL * demands[j])
        model.total = pyo.Objective(expr=pyo.sum_product(model.cost, model.flow))
        self._solver = AppsiSolver()

    def solve(self, costs: Floats, deadline: Deadline) -> Floats | None:
        for parameter, cost in zip(self._model.cost.values(), costs.ravel().tolist(), strict=True):
            parameter.value = cost
        verdict, results = self._solver.solve(self._model, deadline.remaining)
        if verdict != "optimal":
            return None
        primals = results.solution_loader.get_primals()
        return np.reshape([primals[flow] for flow in self._model.flow.values()], costs.shape) / self._TOTAL


SOLVERS: dict[str, Callable[[Floats, Floats], Transportation]] = {
    "networkx": NetworkxTransportation,
    "pyomo": PyomoTransportation,
}


def potentials(costs: Floats, flows: Floats) -> tuple[Floats, Floats]:
    """Find u and v with u[i] + v[j] <= costs[i, j], by Bellman-Ford on the residual network.

    They are feasible whatever the flows are, so they bound the optimum without trusting the solver. If
    the flows are optimal, the bound is their cost.
    """
    used = np.where(flows > 1e-15, costs, -np.inf)
    u = np.zeros(len(costs))
    for _ in range(min(costs.shape) + 1):
        raised = np.maximum(u, (used - (costs - u[:, None]).min(axis=0)).max(axis=1))
        if np.array_equal(raised, u):
            break
        u = raised
    return u, (costs - u[:, None]).min(axis=0)
