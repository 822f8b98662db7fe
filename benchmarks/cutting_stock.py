"""The cutting-stock LP bound against three peers, and integer plans: python -m benchmarks.cutting_stock

Every contender starts from the same columns and calls the same compiled knapsack. The peers are in the
``benchmarks`` extra.
"""

import argparse
import copy
import math
import statistics
import warnings

import numpy as np

import colgen
from benchmarks import instances
from benchmarks.harness import print_machine, print_table, timed
from colgen.masters.highs_master import HIGHS_OPTIONS
from problems import cutting_stock
from problems.cutting_stock import CuttingStock
from strategies import Knapsack


def pricing(problem: CuttingStock) -> tuple[Knapsack, np.ndarray]:
    """The knapsack, and the start patterns as rows of counts."""
    knapsack = Knapsack(
        problem.order.widths, problem.order.most_copies(problem.order.demands), problem.order.capacity
    )
    return knapsack, problem.start().matrix(len(problem.order.widths)).toarray().T


def bare_highs(problem: CuttingStock) -> float:
    """The textbook loop, with the options of colgen's own HiGHS master."""
    import highspy

    (knapsack, start), count, highs = pricing(problem), len(problem.order.widths), highspy.Highs()
    for name, value in HIGHS_OPTIONS.items():
        highs.setOptionValue(name, value)
    nothing = np.zeros(0, dtype=np.int32)
    highs.addRows(
        count,
        problem.order.demands,
        np.full(count, np.inf),
        0,
        np.zeros(count, np.int32),
        nothing,
        np.zeros(0),
    )
    patterns = start
    while True:
        for pattern in patterns:
            rows = pattern.nonzero()[0]
            highs.addCol(1.0, 0.0, np.inf, len(rows), rows.astype(np.int32), pattern[rows].astype(float))
        highs.run()
        patterns, worth = knapsack.solve(np.array(highs.getSolution().row_dual))
        if worth <= 1 + 1e-9:
            return highs.getObjectiveValue()


def scip(problem: CuttingStock, wanted: int | None) -> float:
    """A PySCIPOpt pricer that adds the best pattern, or all the improving ones that the knapsack offers."""
    from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Model, Pricer, quicksum

    (knapsack, start), model = pricing(problem), Model()

    class Patterns(Pricer):
        def pricerinit(self):
            self.rows = [model.getTransformedCons(row) for row in rows]

        def pricerredcost(self):
            duals = np.array([model.getDualsolLinear(row) for row in self.rows])
            patterns = knapsack.solve(duals, wanted)[0]
            for pattern in {p.tobytes(): p for p in patterns[patterns @ duals > 1 + 1e-7]}.values():
                variable = model.addVar(obj=1.0, pricedVar=True)
                for item in pattern.nonzero()[0]:
                    model.addConsCoeff(self.rows[item], variable, float(pattern[item]))
            return {"result": SCIP_RESULT.SUCCESS}

    model.hideOutput()
    for turn_off in (model.setPresolve, model.setHeuristics, model.setSeparating):
        turn_off(SCIP_PARAMSETTING.OFF)
    model.disablePropagation()
    variables = [model.addVar(obj=1.0) for _ in start]
    rows = [
        model.addCons(
            quicksum(counts[j] * variables[j] for j in counts.nonzero()[0]) >= demand, modifiable=True
        )
        for counts, demand in zip(start.T, problem.order.demands.tolist(), strict=True)
    ]
    model.includePricer(Patterns(), "patterns", "bounded knapsack")
    model.optimize()
    return model.getObjVal()


def solverpy(problem: CuttingStock) -> float:
    """columngenerationsolverpy, given all the patterns that the knapsack offers, which suits it best."""
    import columngenerationsolverpy as peer

    (knapsack, start), count = pricing(problem), len(problem.order.widths)

    def column(pattern: np.ndarray):
        made = peer.Column()
        made.objective_coefficient, made.row_indices = 1, pattern.nonzero()[0].tolist()
        made.row_coefficients = pattern[made.row_indices].tolist()
        return made

    class Patterns:
        def initialize_pricing(self, columns, fixed_columns):
            return None

        def solve_pricing(self, duals):
            return [
                column(pattern) for pattern in np.unique(knapsack.solve(np.array(duals), None)[0], axis=0)
            ]

    parameters = peer.Parameters(count)
    parameters.column_lower_bound, parameters.column_upper_bound = 0, int(problem.order.demands.max())
    parameters.row_lower_bounds, parameters.row_upper_bounds = problem.order.demands.tolist(), [10**6] * count
    parameters.row_coefficient_lower_bounds = [0] * count
    parameters.row_coefficient_upper_bounds = problem.order.demands.tolist()
    parameters.dummy_column_objective_coefficient = 2 * int(problem.order.demands.max())
    parameters.columns, parameters.pricing_solver = [column(pattern) for pattern in start], Patterns()
    with warnings.catch_warnings(action="ignore"):
        return peer.column_generation(parameters, verbose=False)["solution_value"]


def contenders(problem: CuttingStock) -> dict:
    auto, plain = cutting_stock.solving.AUTO, copy.copy(problem)
    plain.dual_start = lambda: None  # the bare loop has no bound that could end it early
    return {
        "colgen": lambda: colgen.solve(problem, strategy=auto).bound,
        "textbook": lambda: colgen.solve(plain, strategy="textbook").bound,
        "bare": lambda: bare_highs(problem),
        "scip one": lambda: scip(problem, 1),
        "scip many": lambda: scip(problem, None),
        "solverpy": lambda: solverpy(problem),
    }


def lp_rows(problems: dict, repeats: int):
    ratios = []
    for name, problem in problems.items():
        seconds = {}
        for label, run in contenders(problem).items():
            seconds[label], bound = timed(run, 1 if label == "solverpy" else repeats)
            # columngenerationsolverpy stops at reduced costs of 1e-3.
            if not math.isclose(
                bound,
                instances.expected()["cutting-stock"][name],
                rel_tol=1e-3 if label == "solverpy" else 1e-6,
            ):
                raise RuntimeError(f"{label} gave {bound} on {name}")
        ours, best_scip = seconds["colgen"], min(seconds["scip one"], seconds["scip many"])
        ratios.append([seconds["textbook"] / seconds["bare"], best_scip / ours, seconds["solverpy"] / ours])
        yield [name.removesuffix(".txt"), ours, *ratios[-1]]
    yield ["Geometric mean", "", *map(statistics.geometric_mean, zip(*ratios, strict=True))]


def plan_rows(data: dict):
    for name, one in data.items():
        result = cutting_stock.solve(one.widths, one.demands, capacity=one.capacity)
        yield [
            name.removesuffix(".txt"),
            result.objective,
            result.lower_bound,
            result.status,
            result.nodes,
            result.time,
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    print_machine("pyscipopt", "columngenerationsolverpy")
    names = instances.expected()["cutting-stock"]
    data = {name: cutting_stock.read(instances.DATA / "cutting-stock" / name) for name in names}
    problems = {
        name: CuttingStock(one.widths, one.demands, capacity=one.capacity) for name, one in data.items()
    }
    for run in contenders(problems["Falkenauer_t60_00.txt"]).values():
        run()
    header = [
        "Instance",
        "colgen, seconds",
        "`textbook` ÷ bare highspy",
        "PySCIPOpt ÷ colgen",
        "solverpy ÷ colgen",
    ]
    print_table("The LP bound", header, lp_rows(problems, parser.parse_args().repeats))
    print_table(
        "Integer plans", ["Instance", "Rolls", "Bound", "Status", "Nodes", "Seconds"], plan_rows(data)
    )


if __name__ == "__main__":
    main()
