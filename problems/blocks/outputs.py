"""Results as files and pictures."""

from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import FilePath, atomically, axes_for, check_writable, counted, write_json
from problems.blocks.inputs.partition import LINKING
from problems.blocks.result import Result, Structure

SUFFIXES = (".sol", ".dec", ".json")

_FIELDS = (
    "status",
    "message",
    "objective",
    "bound",
    "gap",
    "lp_bound",
    "blocks",
    "nodes",
    "method",
    "time",
    "values",
)


def document(result: Result) -> dict[str, Any]:
    """Give what JSON holds."""
    return {"format": "colgen decompose", "version": 1} | {name: getattr(result, name) for name in _FIELDS}


def save(result: Result, path: FilePath) -> None:
    """Write the solution as .sol, the decomposition as .dec, or the figures and values as .json, atomically."""
    if (suffix := check_writable(path, SUFFIXES)) == ".json":
        return write_json(path, document(result))
    if suffix == ".dec":
        lines = _dec(_structure_of(result), path)
    else:
        lines = [
            f"# colgen solution, version 1: {result.status}",
            f"# Objective value = {result.objective:.17g}",
        ]
        lines[1:] = (
            [*lines[1:], *(f"{name} {value:.17g}" for name, value in result.values.items())]
            if result.values
            else []
        )
    with atomically(path) as file:
        file.write("\n".join([*lines, ""]).encode())


def _structure_of(result: Result) -> Structure:
    if result._structure is None:
        raise InputError("this result doesn't come from blocks.solve, so it has no decomposition")
    return result._structure


def _dec(structure: Structure, path: FilePath) -> list[str]:
    rows, parts = np.array(structure.rows, dtype=object), structure.parts
    for name in (name for name in rows if len(name.split()) != 1 or "\\" in name):
        raise InputError(
            f"{path}: the name {name!r} has a space or a backslash, which a .dec file can't hold"
        )
    lines = ["\\ colgen decomposition, version 1", "PRESOLVED", "0", "NBLOCKS", str(len(parts.names))]
    for block in range(len(parts.names)):
        lines += [f"BLOCK {block + 1}", *rows[parts.of_row == block]]
    return [*lines, "MASTERCONSS", *rows[parts.of_row == LINKING]]


def plot(result: Result, *, ax: Any = None) -> Any:
    """Draw the matrix, with the linking rows on top and the blocks along the diagonal. Return the axes."""
    matrix, _, parts = _structure_of(result)
    ax, entries, (height, width) = axes_for(ax), matrix.tocoo(), matrix.shape
    from matplotlib.patches import Rectangle

    owners = parts.of_row, parts.of_variable
    rows, columns = (own.argsort(kind="stable").argsort() for own in owners)
    tops, lefts = (
        np.append(0, np.bincount(own + 1, minlength=len(parts.names) + 1).cumsum()) - 0.5 for own in owners
    )
    ax.add_patch(Rectangle((-0.5, -0.5), width, tops[1] + 0.5, color="tab:orange", alpha=0.2, linewidth=0))
    for top, bottom, left, right in zip(tops[1:-1], tops[2:], lefts[1:-1], lefts[2:], strict=True):
        ax.add_patch(
            Rectangle((left, top), right - left, bottom - top, color="tab:blue", alpha=0.25, linewidth=0)
        )
    size = float(np.clip(300 / max(height, width, 1), 0.7, 6))
    ax.plot(
        columns[entries.col],
        rows[entries.row],
        "s",
        color="black",
        markersize=size,
        markeredgewidth=0,
        rasterized=True,
    )
    title = f"{counted(len(parts.names), 'block')}, {counted(int(tops[1] + 0.5), 'linking constraint')}"
    ax.set(
        xlim=(-0.5, width - 0.5),
        ylim=(max(height, 1) - 0.5, -0.5),
        xlabel="variable",
        ylabel="constraint",
        title=title,
    )
    return ax
