"""The picture of a barycenter of scattered points."""

from typing import Any

import numpy as np

from colgen.kit import Floats
from problems.barycenter.inputs.geo import longitude_first
from problems.barycenter.outputs.legends import MOST_IN_A_LEGEND, add_legend, evenly, palette, short
from problems.barycenter.result import Result

_MOST_LINES = 160


def draw_points(result: Result, ax: Any, transport: bool) -> None:
    """Draw the measures, the barycenter and its transport. A marker's area follows its mass."""
    from matplotlib.collections import LineCollection

    data, count = result.data, len(result.data.points)
    order = longitude_first(data.axes) if result.geo else slice(2)
    (clouds, centres), axes = _positions(result, order), data.axes[order]
    colours = palette(count)
    total = sum(map(len, clouds))
    scale = float(np.clip(9000 / total, 3, 70)) * total / count
    dots = [
        ax.scatter(
            *cloud.T, s=np.minimum(scale * masses / masses.sum(), 400), color=colour, alpha=0.7, linewidths=0
        )
        for cloud, masses, colour in zip(clouds, data.masses, colours, strict=True)
    ]
    sizes = result.masses * len(result.masses) * np.clip(3000 / len(result.masses), 2, 70)
    centre = ax.scatter(
        *centres.T,
        s=np.clip(sizes, 2, 400),
        color="black",
        edgecolors="white",
        linewidths=0.4 * (len(sizes) < 300),
        zorder=3,
    )
    title = f"Barycenter of {count} measures: {len(centres):,} points"
    if transport:
        shown = _spread_out(centres, result.masses, max(1, _MOST_LINES // count))
        for cloud, rows, colour in zip(clouds, result.assignment[shown].T, colours, strict=True):
            ax.add_collection(
                LineCollection(
                    list(np.stack([centres[shown], cloud[rows]], axis=1)),
                    colors=colour,
                    linewidths=0.7,
                    alpha=0.55,
                    zorder=0,
                )
            )
        title += f", transport of {len(shown)}" * (len(shown) < len(centres))
    ax.set_title(title)
    ax.set_xlabel(axes[0], parse_math=False)

    if len(data.axes) == 1:
        named = evenly(count, MOST_IN_A_LEGEND)
        labels = ["barycenter", *(short(data.labels[i]) for i in named)]
        ax.set_yticks([0, *(named + 1 + count // 4)], labels, parse_math=False)
        return
    ax.set_ylabel(axes[1], parse_math=False)
    ax.set_aspect(
        1 / max(0.05, np.cos(np.radians(centres[:, 1].mean()))) if result.geo else 1, adjustable="datalim"
    )
    add_legend(ax, centre, dots, data.labels)


def _positions(result: Result, order: slice) -> tuple[list[Floats], Floats]:
    """Place the measures' points and the barycenter's on the page."""
    clouds, centres = [cloud[:, order].copy() for cloud in result.data.points], result.points[:, order].copy()
    if centres.shape[1] == 1:
        heights = np.arange(len(clouds)) + 1 + len(clouds) // 4
        clouds = [
            np.column_stack([cloud, np.full(len(cloud), height)])
            for cloud, height in zip(clouds, heights, strict=True)
        ]
        return clouds, np.column_stack([centres, np.zeros(len(centres))])
    if result.geo:  # keep the two sides of the 180th meridian together
        middle = centres[0, 0]
        for points in (*clouds, centres):
            points[:, 0] = (points[:, 0] - middle + 180) % 360 - 180 + middle
    return clouds, centres


def _spread_out(centres: Floats, masses: Floats, count: int) -> list[int]:
    """Choose heavy points that lie far apart."""
    if len(centres) <= count:
        return list(range(len(centres)))
    chosen, distances = [int(masses.argmax())], np.full(len(centres), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.hypot(*(centres - centres[chosen[-1]]).T))
        chosen.append(int((distances * masses).argmax()))
    return chosen
