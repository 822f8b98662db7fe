"""Colours and labels for the measures in a picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen.kit import Ints

MOST_IN_A_LEGEND = 10


def palette(count: int, *, ordered: bool = False) -> Any:
    """Give distinct colours to a few things, and a scale to many or to `ordered` ones."""
    from matplotlib import colormaps

    if count <= MOST_IN_A_LEGEND and not ordered:
        return colormaps["tab10"](range(count))
    return colormaps["viridis"](np.linspace(0, 0.95, count))


def evenly(count: int, most: int) -> Ints:
    """Choose at most `most` of `count` things, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def short(label: str, width: int = 24) -> str:
    """Keep a label's end, which tells paths apart."""
    return label if len(label) <= width else "…" + label[1 - width :]


def add_legend(
    ax: Any, centre: Any, handles: Sequence[Any], labels: Sequence[str], kind: str = "measures"
) -> None:
    """Name the barycenter, if there is a `centre`, and some of the measures, beside the axes."""
    named, first = evenly(len(labels), MOST_IN_A_LEGEND), centre is not None
    legend = ax.legend(
        [centre] * first + [handles[i] for i in named],
        ["barycenter"] * first + [short(labels[i]) for i in named],
        title=f"{len(named)} of {len(labels)} {kind}" if len(named) < len(labels) else None,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
    )
    for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
        text.set_parse_math(False)
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([40])
