"""``colgen barycenter``."""

import sys
from argparse import ArgumentParser, Namespace

from colgen.cli import Command
from colgen.cli.command import add_solve_flags, add_table_flags, exit_code, table_options
from colgen.cli.display import aligned, counted, live_progress, printable
from colgen.jsonify import plain_data, to_json
from problems.barycenter.reading import Dataset, read
from problems.barycenter.result import Result
from problems.barycenter.solving import solve

_POINTS_SHOWN = 10


class BarycenterCommand(Command):
    """Find an exact Wasserstein barycenter of point sets."""

    def add_arguments(self, parser: ArgumentParser) -> None:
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
        add_solve_flags(parser)
        add_table_flags(parser)

    def run(self, arguments: Namespace) -> int:
        data = read(
            arguments.files,
            by=arguments.by,
            coords=arguments.coords,
            mass=arguments.mass,
            options=table_options(arguments),
        )
        with live_progress() as show:
            result = solve(
                data.points,
                data.masses,
                arguments.weights,
                arguments.strategy,
                arguments.gap,
                arguments.time_limit,
                callback=show,
            )
        if arguments.json:
            print(*map(printable, data.notes), sep="\n", file=sys.stderr)
            print(to_json(plain_data(result) | {"labels": data.labels}))
        else:
            print(_summary(data, result))
        return exit_code(result.status)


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
