"""Which constraints and variables belong to which block."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from colgen import InputError
from colgen.kit import Flags, Ints
from problems.blocks.inputs.extraction import LinearModel

LINKING = -1


class Partition(NamedTuple):
    """The block of each row and each variable, or LINKING, and what the user calls each block."""

    names: list[Hashable]
    of_row: Ints
    of_variable: Ints
    origin: str = "as given"


def partition(model: Any, linear: LinearModel, blocks: Any, linking: Any) -> Partition | None:
    """Follow `blocks`; or else find what `linking` leaves; or else take the model's own sub-blocks, if it has any."""
    import pyomo.environ as pyo

    if blocks is not None and linking is not None:
        raise InputError("give blocks or linking, not both: either one settles the other")
    row_of = {id(constraint): row for row, constraint in enumerate(linear.constraints)}
    if linking is not None:
        return components(linear, np.isin(np.arange(len(row_of)), list(_rows(linking, model, row_of))))
    own = list(model.component_data_objects(pyo.Block, active=True, descend_into=False))
    groups = {
        name: list(_rows(group, model, row_of))
        for name, group in _named(own if blocks is None else blocks).items()
    }
    if not groups and blocks is not None:
        raise InputError("there are no blocks in blocks=; name some, or leave it out to have them found")
    return of_groups(linear, groups) if groups else None


def of_groups(linear: LinearModel, groups: Mapping[Hashable, list[int]]) -> Partition:
    """Make a block of each group of rows. No two may share a row or a variable."""
    # A constraint whose variables are all fixed is only a check, which the master can make.
    filled = np.diff(linear.matrix.indptr) > 0
    groups = {name: kept for name, rows in groups.items() if (kept := [row for row in rows if filled[row]])}

    names = list(groups)
    of_row, of_variable = np.full(len(linear.constraints), LINKING), np.full(len(linear.variables), LINKING)
    for block, rows in enumerate(groups.values()):
        for owners, members, items, remedy in (
            (of_row, np.array(rows), linear.constraints, "put it in one only"),
            (
                of_variable,
                linear.matrix[rows].indices,
                linear.variables,
                "group its constraints into one block, or leave some as linking",
            ),
        ):
            for shared in members[owners[members] != LINKING][:1]:
                both = f"{names[owners[shared]]!r} and {names[block]!r}"
                raise InputError(f"{items[shared].name} is in the blocks {both}; {remedy}")
            owners[members] = block
    return Partition(names, of_row, of_variable)


def _named(blocks: Any) -> dict[Hashable, Any]:
    if isinstance(blocks, Mapping) or (hasattr(blocks, "ctype") and blocks.is_indexed()):
        return dict(blocks.items())
    if hasattr(blocks, "ctype"):
        return {0: blocks}
    if isinstance(blocks, str) or not np.iterable(blocks):
        raise InputError(f"blocks must be an indexed Pyomo block, a list or a dict, not {blocks!r}")
    return dict(enumerate(blocks))


def _rows(group: Any, model: Any, row_of: dict[int, int]) -> Iterator[int]:
    """Find the active constraints in any nest of blocks, constraints, slices and lists."""
    import pyomo.environ as pyo
    from pyomo.core.base.component import ComponentBase

    if not isinstance(group, ComponentBase):
        if isinstance(group, str) or not np.iterable(group):
            raise InputError(f"{group!r} is no Pyomo block or constraint; give the component itself")
        for member in group:
            yield from _rows(member, model, row_of)
    elif group.ctype not in (pyo.Block, pyo.Constraint):
        raise InputError(f"{group.name} is a {group.ctype.__name__}; give blocks or constraints")
    elif group.model() is not model.model():
        raise InputError(f"{group.name} belongs to another model")
    elif group.is_indexed():
        yield from _rows(group.values(), model, row_of)
    elif group.ctype is pyo.Block:
        yield from _rows(group.component_data_objects(pyo.Constraint, active=True), model, row_of)
    elif id(group) in row_of:
        yield row_of[id(group)]


def components(linear: LinearModel, linking: Flags) -> Partition:
    """Group the other rows by the variables that connect them. Blocks count in the order of their first rows."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    matrix, (count, width) = linear.matrix, linear.matrix.shape
    lengths = np.diff(matrix.indptr)
    inside = ~linking & (lengths > 0)
    starts = np.concatenate([[0], (lengths * inside).cumsum(), np.full(width, lengths[inside].sum())])
    ends = matrix.indices[inside.repeat(lengths)] + count
    graph = csr_array((np.ones(len(ends)), ends, starts), shape=(count + width, count + width))
    labels = connected_components(graph, directed=False)[1]
    found, firsts = np.unique(labels[:count][inside], return_index=True)
    numbers = np.full(count + width, LINKING)
    numbers[found[firsts.argsort()]] = np.arange(len(found))
    return Partition(list(range(len(found))), numbers[labels[:count]], numbers[labels[count:]])
