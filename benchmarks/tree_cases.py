"""Integer searches that need only the first release's names. tree.py runs this file against either version."""

import functools
import itertools
import json
import math
import sys
import time

import networkx as nx
import numpy as np

import colgen
import strategies

spent = [0.0, 0]  # seconds in the user's code, and how deep in it the run is


def users(method):
    @functools.wraps(method)
    def timed(*arguments):
        began, spent[1] = time.perf_counter(), spent[1] + 1
        value = method(*arguments)
        spent[1] -= 1
        spent[0] += 0.0 if spent[1] else time.perf_counter() - began
        return value

    return timed


def shared(columns, rows):
    hits = np.append(0, ((columns.rows == rows[0]) | (columns.rows == rows[1])).cumsum())
    return np.diff(hits[columns.starts])


class Pair(colgen.Decision):
    def __init__(self, rows, together):
        self.rows, self.together = rows, together

    @users
    def allows(self, columns):
        return shared(columns, self.rows) != 2 - self.together


class PairCount(colgen.Decision):
    """The same choice, as a row."""

    def __init__(self, rows, together):
        self.rows, self.lower, self.upper = rows, 1 if together else -math.inf, math.inf if together else 0

    @users
    def coefficients(self, columns):
        return 1.0 * (shared(columns, self.rows) == 2)


class Partition(colgen.Problem, colgen.PricingOracle, strategies.BranchingRule):
    """Set partitioning over listed columns, of which the oracle gives the best `per_call`."""

    integer_objective = True

    def __init__(self, costs, sets, per_call, decision=Pair):
        self.every, self.per_call, self.decision = colgen.Columns.from_sets(costs, sets), per_call, decision
        self.count, self.min_cost, self.node = (
            int(self.every.rows.max()) + 1,
            float(np.min(costs)),
            (None, None),
        )

    def rows(self):
        return colgen.Rows(lower=np.ones(self.count), upper=np.ones(self.count))

    def oracles(self):
        return [self]

    @users
    def price(self, request):
        if self.node[0] != request.decisions:
            columns = self.every
            for decision in request.decisions:
                columns = columns.take(decision.allows(columns))
            self.node = (request.decisions, columns)
        reduced_costs = request.reduced_costs(self.node[1])
        best = reduced_costs.argsort(kind="stable")[: self.per_call]
        return colgen.PricingResult(self.node[1].take(best), bound=reduced_costs.min())

    @users
    def branch(self, solution):
        matrix = solution.columns.matrix(self.count).toarray()
        doubts = np.triu(0.5 - np.abs((matrix * solution.values) @ matrix.T - 0.5), 1).round(7)
        rows = np.unravel_index(doubts.argmax(), doubts.shape)
        return [self.decision(rows, True), self.decision(rows, False)] if doubts.max() > 0 else []


def colouring():
    return Partition(
        1.0, list(map(sorted, nx.enumerate_all_cliques(nx.complement(nx.mycielski_graph(5))))), 1
    )


def crews(rows, count, per_call, decision=Pair):
    """Synthetic duties that each cover a few tasks."""
    rng = np.random.default_rng(0)
    sets = {tuple(sorted(rng.choice(rows, rng.integers(3, 8), replace=False).tolist())) for _ in range(count)}
    sets = sorted(sets | set(itertools.combinations(range(rows), 1)))
    return Partition([100 + 10 * len(one) + rng.integers(40) for one in sets], sets, per_call, decision)


OWN_RULES = {
    "Colouring `mycielski_graph(5)`, one column a call": colouring,
    "30 tasks, one column a call": lambda: crews(30, 2000, 1),
    "50 tasks, 20 columns a call": lambda: crews(50, 5000, 20),
    "50 tasks, branching by rows": lambda: crews(50, 5000, 20, PairCount),
    "120 tasks, 20 columns a call": lambda: crews(120, 5000, 20),
}


def per_node(name, nodes):
    """Give the framework's seconds for each node, and the nodes."""
    problem, marks = OWN_RULES[name](), []
    strategies.solve_integer(problem, branching=problem, heuristics=[], node_limit=40)  # compiles
    result = strategies.solve_integer(
        problem,
        branching=problem,
        heuristics=[],
        node_limit=nodes,
        callback=lambda step: marks.append((step.phase, time.perf_counter() - spent[0])),
    )
    return (marks[-1][1] - max(at for phase, at in marks if phase < 3)) / result.nodes, result.nodes


def assignment(case, seed, limit):
    from examples.generalised_assignment import build, synthetic
    from problems import blocks

    blocks.solve(build(*synthetic("C", 5, 50)), oracles=blocks.KnapsackOracle)  # compiles
    return figures(
        blocks.solve(build(*synthetic(*case, seed)), oracles=blocks.KnapsackOracle, time_limit=limit)
    )


def cutting(paths):
    from problems import cutting_stock

    def solve(path):
        order = cutting_stock.read(path)
        return figures(cutting_stock.solve(order.widths, order.demands, capacity=order.capacity))

    solve(next(path for path in paths if "0022" in path))  # compiles
    return list(map(solve, paths))


def figures(result):
    return {name: getattr(result, name) for name in ("status", "objective", "nodes", "time")}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))
