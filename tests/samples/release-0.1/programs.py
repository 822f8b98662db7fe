"""Programs written against release 0.1. Run there, this file wrote the checkpoints and JSON files beside it."""

import inspect
import itertools
import json
import re
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

import colgen
import strategies
from problems import barycenter, blocks, cutting_stock

CLOUDS = [
    [[(7 * i + 3 * j * j) % 11 / 7, (5 * j + i * i) % 13 / 3] for j in range(4 + i % 2)] for i in range(5)
]
MASSES = [[1 + (i + j) % 3 for j in range(len(cloud))] for i, cloud in enumerate(CLOUDS)]
WEIGHTS = [1, 2, 3, 2, 1]


class Teams(colgen.Problem, colgen.PricingOracle):
    """Forms the most valuable teams. It is known by its attributes, several of which are colgen's objects."""

    maximise, max_total = True, 8.0

    def __init__(self):
        teams = [team for size in (1, 2, 3) for team in itertools.combinations(range(8), size)]
        self.teams = colgen.Columns.from_sets([len(team) + sum(team) ** 2 % 7 for team in teams], teams)
        self.people = colgen.Rows(upper=np.ones(8))
        self.idle = colgen.Variables(colgen.Columns.from_sets(0.5, [[0], [1]]), upper=1)
        self.guess = colgen.DualStart(duals=np.ones(8))

    def rows(self):
        return self.people

    def variables(self):
        return self.idle

    def dual_start(self):
        return self.guess

    def oracles(self):
        return [self]

    def price(self, request):
        gains = request.reduced_costs(self.teams)
        return colgen.PricingResult(self.teams.take([gains.argmax()]), bound=gains.max())


def assignment():
    """Three agents share nine jobs for the most profit."""
    model, agents, jobs = pyo.ConcreteModel(), range(3), range(9)
    model.x = pyo.Var(agents, jobs, domain=pyo.Binary)
    model.once = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[:, j]) <= 1)
    model.room = pyo.Constraint(
        agents, rule=lambda m, i: sum((3 + (i + 2) * j % 7) * m.x[i, j] for j in jobs) <= 13
    )
    model.profit = pyo.Objective(
        expr=2 + sum((4 + (5 * i + j * j) % 9) * model.x[i, j] for i, j in model.x), sense=-1
    )
    return model


def decompose(**options):
    model = assignment()
    return blocks.solve(model, linking=model.once, **options)


RUNS = {
    "barycenter": lambda **options: barycenter.solve(CLOUDS, MASSES, WEIGHTS, **options),
    "dantzig-wolfe": lambda **options: barycenter.solve(CLOUDS, MASSES, WEIGHTS, "dw-l", **options),
    "cutting-stock": lambda **options: cutting_stock.solve(
        [w / 10 for w in range(21, 50)], range(9, 38), capacity=10.1, strategy="textbook", **options
    ),
    "blocks": decompose,
    "own-problem": lambda **options: colgen.solve(Teams(), **options),
}


class Holder(colgen.Problem):
    """A problem whose identity rests on one object."""

    def __init__(self, held):
        self.held = held

    def rows(self):
        return colgen.Rows(lower=[1])

    def oracles(self):
        return [Idle()]


class Idle(colgen.PricingOracle):
    def price(self, request):
        return colgen.PricingResult()


def holdings():
    """One of each of colgen's objects that a problem might keep."""
    teams, order = Teams(), cutting_stock.CuttingStock([4.5, 3.1], [7, 9], capacity=10)
    solution = colgen.Solution(columns=teams.teams.take([0]), values=np.ones(1))
    return [
        *(teams.teams, teams.people, teams.idle, teams.guess, solution, order),
        *(
            colgen.Strategy(),
            colgen.Strategy.of("auto"),
            colgen.Limits(),
            colgen.Checkpoint("a"),
            colgen.TableOptions(),
        ),
        *(colgen.DenseMaster(), colgen.PyomoMaster(), colgen.Decision(), colgen.PricingResult()),
        *(
            strategies.BestColumns(),
            strategies.FirstColumns(),
            strategies.AllColumns(),
            strategies.DeleteIdle(),
        ),
        *(
            strategies.Diving(),
            strategies.RestrictedMip(),
            barycenter.Strategy(),
            barycenter.ImplicitMatrix([2, 3]),
        ),
        barycenter.Dataset(points=[np.eye(2)], masses=[np.ones(2)], labels=["a"], axes=["x", "y"]),
        cutting_stock.Dataset(widths=["2"], demands=[1], capacity="5", notes=[]),
        cutting_stock.Pattern(count=1, widths=(2,), waste=3),
    ]


def identity_of(held, path):
    """Write a checkpoint, and read off what it knows its problem by."""
    colgen.solve(Holder(held), checkpoint=path)
    with np.load(path) as arrays:
        identity = json.loads(arrays["header"].tobytes())["problem"]
    path.unlink()
    return identity


def write(folder):
    facts = {
        "runs": {},
        "abstract": {},
        "identities": [identity_of(held, folder / "a") for held in holdings()],
    }
    for name, run in RUNS.items():
        whole = run()
        halfway = (sum(step.phase < 3 for step in whole.history) + 1) // 2
        stopped = run(checkpoint=folder / f"{name}.ckpt", callback=lambda step, n=halfway: step.number >= n)
        last = stopped.history[-1]
        facts["runs"][name] = {"objective": last.objective, "bound": last.bound, "optimum": whole.objective}
    for module in (colgen, colgen.cli, strategies):
        for name in module.__all__:
            if inspect.isabstract(kind := getattr(module, name)):
                facts["abstract"][f"{module.__name__}.{name}"] = sorted(kind.__abstractmethods__)
    (folder / "facts.json").write_text(json.dumps(facts, indent=1) + "\n")
    manual = {}
    for page in [Path("README.md"), *sorted(Path("docs").glob("*.md"))]:
        if found := re.findall(
            r"^```(?:python|sh)\n.*?^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
        ):
            manual[page.name] = found
    (folder / "manual").mkdir()
    for name, found in manual.items():
        (folder / "manual" / name).write_text("\n\n".join(found) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write(Path(__file__).parent)
