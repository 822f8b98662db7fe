"""Barycenters as the weights move from one measure to the next."""

import dataclasses
import functools
import numbers
from typing import Any

import numpy as np

from colgen import Deadline, InputError, Limits, Status
from colgen.kit import Floats, counted, require_number
from problems.barycenter.histograms.solving import solve_histograms
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.histograms import check_histograms
from problems.barycenter.inputs.measures import Masses, as_numbers, check_measures, check_weights
from problems.barycenter.result import Result
from problems.barycenter.solving import solve

MOST_FRAMES = 1000


def interpolate(
    measures: Any, masses: Masses = None, *, frames: Any = 5, fixed_support: bool = False, **options: Any
) -> list[Any]:
    """Morph measures into each other. On a free support, all frames between two measures take one solve.

    Parameters
    ----------
    measures, masses
        As for `solve`; with `fixed_support`, the histograms.
    frames : int or (k, n) array_like
        So many frames, evenly spaced on the way from the first measure through the others to the last. Or each
        frame's weights.
    fixed_support : bool
        Use `solve_histograms`, once for each frame.
    **options
        For the solver. A `time_limit` is shared among the solves, and a `checkpoint` needs there to be only one.

    Returns
    -------
    list of Result or HistogramResult
        On a free support, a frame between two measures holds only those two.
    """
    for name in options.keys() & {"weights", "start"}:
        raise InputError(
            f"interpolate takes no {name}; frames says how many there are, or gives their weights"
        )
    if fixed_support:
        if masses is not None:
            raise InputError("on a fixed support, the histograms are the masses; leave out masses")
        cost = {name: options.pop(name, None) for name in ("support", "cost")}
        rows = frame_weights(frames, len(check_histograms(measures, **cost).masses))
        return _in_turn(
            [functools.partial(solve_histograms, measures, weights=row, **cost) for row in rows], options
        )
    data = check_measures(measures, masses, None, bool(options.get("geo"))).data
    rows = frame_weights(frames, len(data.points))
    pairs = [_pair_of(row) for row in rows]
    keys = [pair or tuple(row) for pair, row in zip(pairs, rows, strict=True)]
    solves = {
        key: functools.partial(solve, _part(data, pair))
        if pair
        else functools.partial(solve, data, weights=row)
        for key, pair, row in zip(keys, pairs, rows, strict=True)
    }
    solved = dict(zip(solves, _in_turn(list(solves.values()), options), strict=True))
    return [
        _slide(solved[key], row[list(pair)]) if pair else solved[key]
        for key, pair, row in zip(keys, pairs, rows, strict=True)
    ]


def frame_weights(frames: Any, count: int) -> Floats:
    """Give each frame's weights for `count` measures."""
    if count < 2:
        raise InputError("frames need two measures or more")
    if isinstance(frames, numbers.Number):
        require_number("frames", frames, least=2, whole=True)
    elif (frames := as_numbers(frames, "frames")).ndim != 2 or not len(frames):
        raise InputError(f"frames must be a number, or rows of {counted(count, 'weight')}")
    if (total := len(frames) if np.ndim(frames) else frames) > MOST_FRAMES:
        raise InputError(f"{counted(total, 'frame')} are past the limit of {MOST_FRAMES:,}")
    if np.ndim(frames):
        return np.array([check_weights(row, [1] * count) for row in frames])
    places = np.arange(total) * (count - 1) / (total - 1)
    return np.maximum(0.0, 1 - abs(places[:, None] - np.arange(count)))


def _pair_of(weights: Floats) -> tuple[int, ...]:
    """Name two measures that have all the weight, or none."""
    used = np.flatnonzero(weights).tolist()
    if len(used) == 1:
        return (used[0] - 1, used[0]) if used[0] else (0, 1)
    return tuple(used) if len(used) == 2 else ()


def _part(data: Dataset, chosen: tuple[int, ...]) -> Dataset:
    names = ("points", "masses", "labels")
    parts: dict[str, Any] = {name: [getattr(data, name)[i] for i in chosen] for name in names}
    return dataclasses.replace(data, **parts)


def _in_turn(solves: list[Any], options: dict[str, Any]) -> list[Any]:
    """After Ctrl-C or a callback's stop, the other frames get no time, and so their first feasible plan."""
    if len(solves) > 1 and options.get("checkpoint") is not None:
        raise InputError(f"a checkpoint holds one solve, but these frames take {len(solves)}")
    limit, results = options.pop("time_limit", None), []
    Limits(time_limit=limit)
    deadline = None if limit is None else Deadline(limit)
    for left, one in zip(range(len(solves), 0, -1), solves, strict=True):
        results.append(one(time_limit=deadline and deadline.remaining / left, **options))
        if results[-1].status in (Status.INTERRUPTED, Status.STOPPED):
            deadline = Deadline(0)
    return results


def _slide(middle: Result, weights: Floats) -> Result:
    """Move two measures' barycenter to other weights. Each pair's cost is λ₀λ₁|p − q|², so the plan stays the best."""
    measures, scale = check_measures(middle.data, None, weights, middle.geo), float(4 * weights.prod())
    parts = zip(weights, measures.points, middle.assignment.T, strict=True)
    means = np.sum([weight * cloud[rows] for weight, cloud, rows in parts], axis=0)
    return dataclasses.replace(
        middle,
        points=means if measures.map is None else measures.map.to_degrees(means),
        weights=weights,
        objective=scale * middle.objective,
        lower_bound=scale * middle.lower_bound,
        gap=middle.gap if scale else 0.0,
        potentials=[scale * one for one in middle.potentials],
    )
