"""The picture of a cutting plan."""

import itertools
from typing import Any

import numpy as np

from colgen.kit import axes_for, counted
from problems.cutting_stock.result import Pattern, Result
from problems.cutting_stock.wording import Wording

_MOST_LINES, _MOST_IN_GIVEN_AXES, _MOST_IN_A_CAPTION = 1000, 60, 30
_LINE_INCHES, _LETTER_INCHES = 0.17, 0.056
_BAR = 2  # in lines of text
_TEXT: dict[str, Any] = {"fontsize": 8, "parse_math": False}


def plot(result: Result, *, ax: Any = None) -> Any:
    """Draw a bar for each pattern, under its count, stock, cuts and waste. Return the matplotlib axes.

    A new figure grows to hold about 250 patterns, and axes that you give get about 15. The title counts any others.
    """
    return draw(result, axes_for(ax), may_grow=ax is None)


def draw(result: Result, ax: Any, *, may_grow: bool) -> Any:
    """Draw as `plot` does."""
    import matplotlib

    words, shown = Wording(result), 0
    colours = dict(zip(result.widths, itertools.cycle(matplotlib.colormaps["Set3"]([*range(8), 9, 10, 11]))))
    figure, top = ax.get_figure().figure, 0.0
    letters = figure.get_figwidth() * ax.get_position().width / _LETTER_INCHES
    while shown < len(result.patterns) and top < (_MOST_LINES if may_grow else _MOST_IN_GIVEN_AXES):
        pattern, shown = result.patterns[shown], shown + 1
        for line in _caption(words, pattern, letters):
            ax.text(0, top + 0.45, line, va="center", in_layout=False, **_TEXT)
            top += 1
        _bar(ax, words, pattern, top + _BAR / 2, colours, result.capacity, letters)
        top += _BAR + 0.7
    if may_grow:
        figure.set_figheight(max(figure.get_figheight(), top * _LINE_INCHES + 1))
    facts = [
        counted(int(sum(pattern.count for pattern in result.patterns)), "roll"),
        f"cost {result.objective:,}" * (words.job.has_costs and not result.short),
        words.losses(),
        f"{counted(sum(result.short), 'piece')} short" * bool(result.short),
        f"{shown} of {len(result.patterns)} patterns" * (shown < len(result.patterns)),
    ]
    ax.set_title(", ".join(filter(None, facts)), parse_math=False)
    lines = (figure.get_figheight() - 1) / _LINE_INCHES if may_grow else 0
    ax.set(xlim=(0, result.capacity or 1), ylim=(max(top, lines, 1), -0.3), yticks=[])
    ax.set_xlabel(f"{result.unit or 'length'} (waste in grey)")
    ax.spines[["left", "right", "top"]].set_visible(False)
    return ax


def _caption(words: Wording, pattern: Pattern, letters: float) -> list[str]:
    """Break lines between pieces only."""
    lines, runs = [f"{pattern.count:,} × {words.roll(pattern)}: "], words.runs(pattern, "×")
    for part in [*(f" {run} +" for run in runs[:-1]), f" {runs[-1]},", f"  waste {words.waste(pattern)}"]:
        if len(lines[-1]) + len(part) > letters:
            lines.append("   ")
        lines[-1] += " ".join(part.splitlines())
    return lines if len(lines) <= _MOST_IN_A_CAPTION else [*lines[: _MOST_IN_A_CAPTION - 1], "    ..."]


def _bar(
    ax: Any,
    words: Wording,
    pattern: Pattern,
    y: float,
    colours: dict[float, Any],
    widest: float,
    letters: float,
) -> None:
    ax.barh(y, pattern.stock or widest, _BAR, color="0.45")
    left, kerf = float(words.job.trim), float(words.job.kerf)
    for (width, (length, label)), run in itertools.groupby(
        zip(pattern.widths, words.pieces(pattern), strict=True)
    ):
        copies = len(list(run))
        merged = width < widest / 300  # too thin to tell apart
        span = (width + kerf) * copies - kerf if merged else width
        starts = left + (width + kerf) * np.arange(1 if merged else copies)
        ax.barh(y, span, _BAR, left=starts, color=colours[width], edgecolor="white", linewidth=0.8)
        room, lines = (
            span / widest * letters,
            [f"{copies} × {length}" if merged else length, " ".join(label.split())],
        )
        text = "\n".join(line for line in lines if 0 < len(line) < room and len(lines[0]) < room)
        for start in starts if text else ():
            ax.text(start + span / 2, y, text, ha="center", va="center", linespacing=1, **_TEXT)
        left += (width + kerf) * copies
