"""``colgen barycenter``."""

from argparse import ArgumentParser, Namespace
from typing import Any

from colgen.cli import add_table_flags, aligned, counted, table_options
from colgen.jsonify import plain_data
from problems.barycenter.reading import Dataset, read
from problems.barycenter.result import Result
from problems.barycenter.solving import solve
from problems.barycenter.strategy import Strategy
from strategies.commands import SolveCommand

_POINTS_SHOWN = 10


class BarycenterCommand(SolveCommand):
    """Find an exact Wasserstein barycenter of point sets."""

    strategy_class = Strategy

    def add_input_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="tables with one point per row")
        parser.add_argument(
            "--by",
            type=_names,
            default=[],
            metavar="COL,COL",
            help="what tells measures apart (default: the file)",
        )
        parser.add_argument("--coords", type=_names, default=[], metavar="COL,COL", help="the coordinates")
        parser.add_argument("--mass", metavar="COL", help="each point's mass, or none for equal masses")
        parser.add_argument(
            "--weights",
            type=_weights,
            metavar="W",
            help="uniform (the default), size, inverse-size, or a number per measure such as 1,2,1",
        )
        add_table_flags(parser)

    def read(self, arguments: Namespace) -> Dataset:
        return read(
            arguments.files,
            by=arguments.by,
            coords=arguments.coords,
            mass=arguments.mass,
            options=table_options(arguments),
        )

    def solve(self, instance: Dataset, arguments: Namespace, **options: Any) -> Result:
        return solve(instance.points, instance.masses, arguments.weights, **options)

    def document(self, instance: Dataset, result: Result) -> Any:
        return plain_data(result) | {"labels": instance.labels}

    def summary(self, instance: Dataset, result: Result) -> str:
        return _summary(instance, result)


def _names(text: str) -> list[str]:
    return text.split(",")


def _weights(text: str) -> str | list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        return text


def _summary(data: Dataset, result: Result) -> str:
    count = len(result.masses)
    sizes = f"{counted(len(data.points), 'measure')}, {counted(sum(map(len, data.points)), 'point')}"
    facts = [
        ["input", sizes],
        *(["", note] for note in data.notes),
        ["status", f"{result.status} ({result.message})"],
        ["objective", f"{result.objective:.9g}"],
        ["lower bound", f"{result.lower_bound:.9g} (gap {result.gap:.2g})"],
        ["time", f"{result.time:.3g} s, {counted(len(result.history), 'iteration')}"],
        [
            "strategy",
            f"{result.strategy}: {result.method}",
        ],
        [
            "barycenter",
            counted(count, "point") + ("; the heaviest follow (--json gives all)" * (count > _POINTS_SHOWN)),
        ],
    ]
    heaviest = (-result.masses).argsort(kind="stable")[:_POINTS_SHOWN]
    rows = [["", *(f"{x:.9g}" for x in result.points[h, :6]), f"{result.masses[h]:.6g}"] for h in heaviest]
    return f"{aligned(facts)}\n\n{aligned([['', *data.axes[:6], 'mass'], *rows], right=True)}"
