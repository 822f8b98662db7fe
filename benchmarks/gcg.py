"""GCG on a generalised assignment problem, read as JSON from standard input.

It runs in an environment of its own: pip install pygcgopt==0.4.0 pyscipopt==5.2.1
"""

import json
import sys
import time

from pygcgopt import Model, quicksum
from pyscipopt import SCIP_PARAMSETTING


def solve(costs: list, weights: list, capacities: list, limit: float, root_only: bool) -> dict:
    model, agents, jobs = Model(), range(len(costs)), range(len(costs[0]))
    model.hideOutput()
    x = [[model.addVar(vtype="B", obj=costs[i][j]) for j in jobs] for i in agents]
    done = [model.addCons(quicksum(x[i][j] for i in agents) == 1) for j in jobs]
    loads = [
        [model.addCons(quicksum(weights[i][j] * x[i][j] for j in jobs) <= capacities[i])] for i in agents
    ]
    model.addDecompositionFromConss(done, *loads)
    model.setParam("limits/time", limit)
    model.setPresolve(SCIP_PARAMSETTING.OFF)  # keeps the given decomposition
    if root_only:  # the plain Dantzig-Wolfe bound, priced to the end
        model.setParam("limits/nodes", 1)
        model.setParam("pricing/masterpricer/abortpricingint", False)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.getMasterProb().setHeuristics(SCIP_PARAMSETTING.OFF)
    began = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - began
    return {"seconds": seconds, "objective": model.getPrimalbound(), "bound": model.getDualbound()}


if __name__ == "__main__":
    print("\n" + json.dumps(solve(**json.load(sys.stdin))))
