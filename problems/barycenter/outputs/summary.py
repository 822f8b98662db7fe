"""Results in words, for the command."""

from typing import Any

import numpy as np

from colgen.cli import aligned
from colgen.kit import counted
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.outputs.frames import Frames
from problems.barycenter.result import Result

_POINTS_SHOWN = 10


def summary(data: Dataset, result: Any) -> str:
    """Describe a result of any kind."""
    sizes = f"{counted(len(data.points), 'measure')}, {counted(sum(map(len, data.points)), 'point')}"
    facts = [
        ["input", sizes],
        *(["", note] for note in data.notes),
        ["status", f"{result.status} ({result.message})"],
    ]
    time = ["time", f"{result.time:.3g} s, {counted(len(result.history), 'iteration')}"]
    if isinstance(result, Frames):
        rows = [
            ["", str(k), one.status, f"{one.objective:.9g}", f"{one.gap:.2g}"]
            for k, one in enumerate(result.results)
        ]
        table = aligned([["", "frame", "status", "objective", "gap"], *rows], right=True)
        return f"{aligned([*facts, time])}\n\n{table}"
    facts += [
        ["objective", f"{result.objective:.9g}{_unit(result)}"],
        ["lower bound", f"{result.lower_bound:.9g} (gap {result.gap:.2g})"],
        time,
        ["strategy", f"{result.strategy}: {result.method}"],
    ]
    if isinstance(result, Result):
        points, masses, size = result.points, result.masses, counted(len(result.masses), "point")
    else:
        used = np.flatnonzero(result.histogram)
        size = f"mass on {len(used):,} of {counted(result.histogram.size, 'site')}"
        facts.append(["cost", result.data.cost])
        if result.data.support is None:
            return aligned([*facts, ["barycenter", f"{size}; --out saves it as .png, .npy or .csv"]])
        points, masses = result.data.support[used], result.histogram[used]
    facts.append(
        ["barycenter", size + "; the heaviest follow (--out saves all)" * (len(masses) > _POINTS_SHOWN)]
    )
    heaviest = (-masses).argsort(kind="stable")[:_POINTS_SHOWN]
    rows = [["", *(f"{x:.9g}" for x in points[h, :6]), f"{masses[h]:.6g}"] for h in heaviest]
    return f"{aligned(facts)}\n\n{aligned([['', *data.axes[:6], 'mass'], *rows], right=True)}"


def _unit(result: Any) -> str:
    if isinstance(result, Result):
        return " km²" * result.geo
    return {"great-circle": " km", "squared-great-circle": " km²"}.get(result.data.cost, "")
