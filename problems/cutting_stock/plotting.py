"""The picture of a cutting plan."""

import itertools
from typing import Any

import numpy as np

from colgen.kit import axes_for
from problems.cutting_stock.result import Result

_MOST_PATTERNS = 30


def plot(result: Result, *, ax: Any = None) -> Any:
    """Draw a bar for each of the 30 most used patterns, with waste in grey. Return the matplotlib axes."""
    ax = axes_for(ax)
    import matplotlib

    shown, roll = result.patterns[:_MOST_PATTERNS], result.capacity
    colours = dict(zip(result.widths, itertools.cycle(matplotlib.colormaps["Set3"]([*range(8), 9, 10, 11]))))
    for line, pattern in enumerate(shown):
        ax.barh(line, roll, color="0.45")
        left = 0.0
        for width, run in itertools.groupby(pattern.widths):
            copies = len(list(run))
            merged = width < roll / 300  # too thin to tell apart
            spans = np.full(1 if merged else copies, width * copies if merged else width)
            starts = left + spans.cumsum() - spans
            ax.barh(line, spans, left=starts, color=colours[width], edgecolor="white", linewidth=0.8)
            text = f"{copies} × {width}" if merged else str(width)
            for start in starts if spans[0] > 0.016 * len(text) * roll else ():
                ax.text(start + spans[0] / 2, line, text, ha="center", va="center_baseline", fontsize=8)
            left += width * copies
    ax.set_yticks(range(len(shown)), [f"{pattern.count:,} ×" for pattern in shown], fontsize=8)
    part = f"; {len(shown)} of {len(result.patterns)} patterns" * (len(shown) < len(result.patterns))
    ax.set(
        xlim=(0, roll),
        ylim=(len(shown) - 0.4, -0.6),
        xlabel="width (waste in grey)",
        title=f"{result.objective:,} rolls{part}",
    )
    return ax
