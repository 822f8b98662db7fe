"""``colgen barycenter``."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen.cli import add_table_flags, aligned, table_options
from colgen.kit import Table, counted
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.geo import LATITUDES, LONGITUDES
from problems.barycenter.inputs.reading import read
from problems.barycenter.inputs.size_limits import is_beyond_proof
from problems.barycenter.outputs import saving
from problems.barycenter.outputs.plotting import plot
from problems.barycenter.result import Result
from problems.barycenter.solving import solve
from problems.barycenter.strategy import Strategy
from problems.barycenter.verification import verify
from strategies import SolveCommand

_POINTS_SHOWN = 10


class BarycenterCommand(SolveCommand):
    """Find an exact Wasserstein barycenter of point sets."""

    strategy_class = Strategy
    out_suffixes = saving.SUFFIXES

    def add_input_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "files",
            nargs="+",
            metavar="FILE",
            help="tables with one point per row, greyscale images, or npz archives",
        )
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
        parser.add_argument(
            "--geo", action="store_true", help="take coordinates as longitude and latitude; measure in km"
        )
        parser.add_argument("--invert", action="store_true", help="give an image's mass to its dark pixels")
        add_table_flags(parser)

    def read(self, arguments: Namespace) -> Dataset:
        columns = {"by": arguments.by, "coords": arguments.coords, "mass": arguments.mass}
        data = read(arguments.files, invert=arguments.invert, options=table_options(arguments), **columns)
        geojson = (getattr(arguments, "out", None) or "").lower().endswith(".geojson")
        if not arguments.geo and set(Table.words(data.axes[0])) & {*LONGITUDES, *LATITUDES}:
            data.notes.append("distances are in degrees; --geo measures in kilometres")
        if geojson:
            saving.require_places(data)
        sizes = [int(np.count_nonzero(masses)) for masses in data.masses]
        limited = (getattr(arguments, name, None) is not None for name in ("gap", "time_limit", "config"))
        if not any(limited) and is_beyond_proof(sizes, len(data.axes)):
            print(
                f"note: proving the optimum for {counted(sum(sizes), 'point')} in {counted(len(sizes), 'measure')} "
                "may take very long. --gap 0.01 or --time-limit 60 ends sooner, with a proven gap; so does Ctrl-C",
                file=sys.stderr,
                flush=True,
            )
        return data

    def solve(self, instance: Dataset, arguments: Namespace, **options: Any) -> Result:
        return solve(instance, weights=arguments.weights, geo=arguments.geo, **options)

    def document(self, result: Result) -> Any:
        return saving.FORMAT.document(result)

    def save(self, result: Result, path: str) -> None:
        saving.save(result, path)

    def draw(self, result: Result, ax: Any) -> None:
        plot(result, ax=ax)

    def verify(self, path: str, time_limit: float | None) -> tuple[Sequence[str], str]:
        check = verify(saving.load(path), time_limit=time_limit)
        return (
            check.faults,
            f"objective {check.objective:.9g}, proven lower bound {check.lower_bound:.9g}, gap {check.gap:.2g}",
        )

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
        ["objective", f"{result.objective:.9g}" + " km²" * result.geo],
        ["lower bound", f"{result.lower_bound:.9g} (gap {result.gap:.2g})"],
        ["time", f"{result.time:.3g} s, {counted(len(result.history), 'iteration')}"],
        ["strategy", f"{result.strategy}: {result.method}"],
        [
            "barycenter",
            counted(count, "point") + ("; the heaviest follow (--out saves all)" * (count > _POINTS_SHOWN)),
        ],
    ]
    heaviest = (-result.masses).argsort(kind="stable")[:_POINTS_SHOWN]
    rows = [["", *(f"{x:.9g}" for x in result.points[h, :6]), f"{result.masses[h]:.6g}"] for h in heaviest]
    return f"{aligned(facts)}\n\n{aligned([['', *data.axes[:6], 'mass'], *rows], right=True)}"
