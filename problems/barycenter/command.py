"""``colgen barycenter``."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from colgen import InputError
from colgen.cli import add_table_flags, table_options
from colgen.kit import Table, check_writable, counted
from problems.barycenter.histograms.solving import solve_histograms
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.geo import LATITUDES, LONGITUDES
from problems.barycenter.inputs.histograms import COSTS, cost_name
from problems.barycenter.inputs.reading import read
from problems.barycenter.inputs.size_limits import is_beyond_proof
from problems.barycenter.interpolation import frame_weights, interpolate
from problems.barycenter.outputs import geojson, rasters, saving
from problems.barycenter.outputs.frames import Frames, numbered
from problems.barycenter.outputs.plotting import plot
from problems.barycenter.outputs.summary import summary
from problems.barycenter.solving import solve
from problems.barycenter.strategy import Strategy
from problems.barycenter.verification.checking import verify
from strategies import SolveCommand

_ON_THE_EARTH = {"squared-distance": "squared-great-circle", "distance": "great-circle"}


class BarycenterCommand(SolveCommand):
    """Find an exact Wasserstein barycenter of point sets, images or histograms."""

    strategy_class = Strategy
    out_suffixes = (*saving.SUFFIXES, ".gif")
    _invert = False

    def add_input_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "files",
            nargs="+",
            metavar="FILE",
            help="tables with one point per row, images, or NumPy's npy and npz files",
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
        parser.add_argument(
            "--shrink", type=int, default=1, metavar="N", help="add up each N×N block of pixels"
        )
        parser.add_argument(
            "--fixed-support",
            action="store_true",
            help="keep the barycenter on the pixels, or on the input's points",
        )
        parser.add_argument("--cost", metavar="NAME", help=f"on a fixed support: {', '.join(COSTS)}")
        parser.add_argument(
            "--frames", type=int, metavar="N", help="morph each measure into the next, in N frames in all"
        )
        add_table_flags(parser)

    def read(self, arguments: Namespace) -> Dataset:
        cost, self._invert = _cost(arguments), arguments.invert
        if arguments.frames is not None and arguments.weights is not None:
            raise InputError("--frames sets each frame's weights; leave out --weights")
        chosen = {name: getattr(arguments, name) for name in ("by", "coords", "mass", "invert", "shrink")}
        data = read(arguments.files, options=table_options(arguments), **chosen)
        if (
            not arguments.geo
            and "circle" not in cost
            and set(Table.words(data.axes[0])) & {*LONGITUDES, *LATITUDES}
        ):
            data.notes.append("distances are in degrees; --geo measures in kilometres")
        if getattr(arguments, "out", None):
            _check_out(arguments, data)
        _note_a_long_proof(arguments, data)
        return data

    def solve(self, instance: Dataset, arguments: Namespace, **options: Any) -> Any:
        fixed = arguments.fixed_support
        options |= {"cost": _cost(arguments)} if fixed else {"geo": arguments.geo}
        if arguments.frames is not None:
            return Frames.of(interpolate(instance, frames=arguments.frames, fixed_support=fixed, **options))
        return (solve_histograms if fixed else solve)(instance, weights=arguments.weights, **options)

    def document(self, result: Any) -> Any:
        return result.document() if isinstance(result, Frames) else saving.document(result)

    def save(self, result: Any, path: str) -> None:
        if isinstance(result, Frames):
            result.save(path, self._invert)
        else:
            saving.save(result, path, invert=self._invert)

    def draw(self, result: Any, ax: Any) -> None:
        plot(result.results if isinstance(result, Frames) else result, ax=ax)

    def verify(self, path: str, time_limit: float | None) -> tuple[Sequence[str], str]:
        check = verify(saving.load(path), time_limit=time_limit)
        return (
            check.faults,
            f"objective {check.objective:.9g}, proven lower bound {check.lower_bound:.9g}, gap {check.gap:.2g}",
        )

    def summary(self, instance: Dataset, result: Any) -> str:
        return summary(instance, result)


def _cost(arguments: Namespace) -> str:
    cost = cost_name(arguments.cost)
    if arguments.cost is not None and not arguments.fixed_support:
        raise InputError("--cost needs --fixed-support; on a free support the cost is squared distance")
    if arguments.geo and cost == "city-block":
        raise InputError("city blocks aren't defined on the Earth; leave out --geo, or use --cost distance")
    return _ON_THE_EARTH.get(cost, cost) if arguments.geo else cost


def _check_out(arguments: Namespace, data: Dataset) -> None:
    """Refuse before the solve what couldn't be written after it."""
    suffix = Path(arguments.out).suffix.lower()
    if suffix == ".geojson":
        geojson.require_places(data)
    elif suffix in (".png", ".gif") or (suffix == ".npy" and not arguments.fixed_support):
        rasters.require_grid(data.shape, suffix)
    if arguments.frames is None and suffix == ".gif":
        raise InputError(f"{arguments.out}: a GIF is an animation; give --frames, or save one image as .png")
    if arguments.frames is not None and suffix != ".gif":
        others = (arguments.plot, arguments.checkpoint, arguments.config)
        used = {os.path.realpath(path) for path in (*arguments.files, *others) if path}
        for path in numbered(arguments.out, len(frame_weights(arguments.frames, len(data.points)))):
            check_writable(path)
            if os.path.realpath(path) in used:
                raise InputError(
                    f"{path}: a frame would overwrite a file that this command uses; name another --out"
                )


def _note_a_long_proof(arguments: Namespace, data: Dataset) -> None:
    sizes = [int(np.count_nonzero(masses)) for masses in data.masses]
    limited = (getattr(arguments, name, None) is not None for name in ("gap", "time_limit", "config"))
    if not any(limited) and is_beyond_proof(sizes, len(data.axes)):
        print(
            f"note: proving the optimum for {counted(sum(sizes), 'point')} in {counted(len(sizes), 'measure')} "
            "may take very long. --gap 0.01 or --time-limit 60 ends sooner, with a proven gap; so does Ctrl-C",
            file=sys.stderr,
            flush=True,
        )


def _names(text: str) -> list[str]:
    return text.split(",")


def _weights(text: str) -> str | list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        return text
