"""The picture of convergence, and what all pictures need. matplotlib is an optional extra."""

import math
from typing import Any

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
    """Draw the objective and the proven bound by iteration. Return the axes."""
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
    if ax.lines:
        ax.legend(frameon=False)
    else:
        ax.text(0.5, 0.5, "no iterations", ha="center", transform=ax.transAxes)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="iteration", title=f"{result.status}, gap {result.gap:.2g}")
    ax.grid(alpha=0.3)
    return ax
