"""The picture of convergence, and what all pictures need. matplotlib is an optional extra."""

import math
from typing import Any

import numpy as np

from colgen.errors import InputError
from colgen.result import BaseResult


def require_matplotlib() -> None:
    """Say how to get matplotlib if it is absent."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("pictures need matplotlib; install it with: pip install matplotlib") from None


def axes_for(ax: Any) -> Any:
    """Pass axes through, or make new ones that pyplot and notebooks will show."""
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(7, 5.5), layout="constrained")[1]


def plot_convergence(result: BaseResult, *, ax: Any = None) -> Any:
    """Draw the objective, any incumbent and the proven bound by iteration. Return the axes."""
    ax = axes_for(ax)
    from matplotlib.ticker import MaxNLocator

    # An integer search's steps follow the LP's, and its objective is another thing, so it gets its own line.
    lines = [
        ("objective", "objective", {2}),
        ("best integer solution", "objective", {3}),
        ("proven bound", "bound", {1, 2, 3}),
    ]
    for (label, field, phases), colour in zip(lines, ("tab:blue", "tab:green", "tab:orange"), strict=True):
        steps = [
            step for step in result.history if step.phase in phases and math.isfinite(getattr(step, field))
        ]
        if steps:
            figures = [getattr(step, field) for step in steps]
            marker = "." if len(steps) < 60 else ""
            ax.plot(
                [step.number for step in steps],
                figures,
                color=colour,
                marker=marker,
                drawstyle="steps-post",
                label=label,
            )
    _zoom(ax, result)
    if ax.lines:
        ax.legend(frameon=False)
    else:
        ax.text(0.5, 0.5, "no iterations", ha="center", transform=ax.transAxes)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="iteration", title=f"{result.status}, gap {result.gap:.2g}")
    ax.grid(alpha=0.3)
    return ax


def _zoom(ax: Any, result: BaseResult) -> None:
    """Let early figures run off the picture, if they would flatten the rest."""
    curves = [np.asarray(line.get_ydata(), dtype=float) for line in ax.lines]
    if not curves:
        return
    # Of an LP, the later half. Of a search, every bound and the later half of the incumbents.
    late = [step for step in result.history if step.phase == 3]
    incumbents = list(dict.fromkeys(step.objective for step in late if math.isfinite(step.objective)))
    shown = incumbents[len(incumbents) // 2 :] + [step.bound for step in late if math.isfinite(step.bound)]
    shown += [figure for curve in curves for figure in curve[-1 if late else len(curve) // 2 :]]
    everything = np.concatenate(curves)
    low, high = min(shown), max(shown)
    if high - low <= 1e-7 * abs(high):  # go back to the nearest figure that differs
        others = everything[np.abs(everything - low) > 2e-7 * abs(high)]
        nearest = others[np.abs(others - low).argmin()] if len(others) > 3 else low
        low, high = min(low, nearest), max(high, nearest)
    if 1e-7 * abs(high) < high - low < np.ptp(everything) / 4:
        ax.set_ylim(
            max(low - (high - low), everything.min() - (high - low) / 10),
            min(high + (high - low), everything.max() + (high - low) / 10),
        )
