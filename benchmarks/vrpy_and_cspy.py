"""VRPy and cspy on a task read as JSON from standard input.

They run in an environment of their own: pip install vrpy cspy "pulp<3"
"""

import json
import logging
import sys
import time

import networkx as nx
import numpy as np


def graph_of(task: dict, attributes) -> nx.DiGraph:
    graph, windows, count = nx.DiGraph(n_res=2), task["windows"], len(task["demands"])
    for tail in range(count):
        for head in range(count):
            if tail != head and windows[tail][0] + task["times"][tail][head] <= windows[head][1]:
                graph.add_edge(tail or "Source", head or "Sink", **attributes(tail, head))
    return graph


def vrpy(task: dict) -> list[list[int]]:
    from vrpy import VehicleRoutingProblem

    graph = graph_of(
        task, lambda tail, head: {"cost": task["costs"][tail][head], "time": task["times"][tail][head]}
    )
    for node, data in graph.nodes(data=True):
        stop = 0 if node in ("Source", "Sink") else node
        data.update(
            demand=int(task["demands"][stop]), lower=task["windows"][stop][0], upper=task["windows"][stop][1]
        )
    problem = VehicleRoutingProblem(graph, load_capacity=int(task["capacity"]), time_windows=True)
    problem.solve(time_limit=task["limit"])
    return [route[1:-1] for route in problem.best_routes.values()]


def cspy(task: dict) -> list:
    """Give the seconds and the cost of the best elementary path at each set of duals, under two resources."""
    from cspy import BiDirectional

    found = []
    for duals in task["duals"]:

        def attributes(tail, head, duals=duals):
            use = np.array([task["times"][tail][head], task["demands"][head]])
            return {"weight": task["costs"][tail][head] - duals[head], "res_cost": use}

        graph, began = graph_of(task, attributes), time.perf_counter()
        search = BiDirectional(graph, task["limits"], [0, 0], elementary=True, time_limit=task["limit"])
        search.run()
        found.append([time.perf_counter() - began, search.total_cost])
    return found


if __name__ == "__main__":
    logging.disable()
    print("\n" + json.dumps(globals()[sys.argv[1]](json.load(sys.stdin))))
