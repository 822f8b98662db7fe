"""Which constraints and variables belong to which block."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from colgen import InputError
from colgen.kit import Ints
from problems.blocks.inputs.extraction import LinearModel

LINKING = -1


class Partition(NamedTuple):
    """The block of each row and each variable, or LINKING, and what the user calls each block."""

    names: list[Hashable]
    of_row: Ints
    of_variable: Ints


def partition(model: Any, linear: LinearModel, blocks: Any, linking: Any) -> Partition:
    """Follow `blocks`; or else find what `linking` leaves; or else take the model's own sub-blocks."""
    import pyomo.environ as pyo

    if blocks is not None and linking is not None:
        raise InputError("give blocks or linking, not both: either one settles the other")
    row_of = {id(constraint): row for row, constraint in enumerate(linear.constraints)}
    if linking is not None:
        groups = _components(linear, set(_rows(linking, model, row_of)))
    else:
        given = (
            list(model.component_data_objects(pyo.Block, active=True, descend_into=False))
            if blocks is None
            else blocks
        )
        groups = {name: list(_rows(group, model, row_of)) for name, group in _named(given).items()}
        if not groups:
            raise InputError(
                "there are no blocks; name them with blocks=, or the linking constraints with linking="
            )
    # A constraint whose variables are all fixed is only a check, which the master can make.
    filled = np.diff(linear.matrix.indptr) > 0
    groups = {name: kept for name, rows in groups.items() if (kept := [row for row in rows if filled[row]])}

    names = list(groups)
    of_row, of_variable = np.full(len(linear.constraints), LINKING), np.full(len(linear.variables), LINKING)
    for block, rows in enumerate(groups.values()):
        for owners, members, components, remedy in (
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
                raise InputError(f"{components[shared].name} is in the blocks {both}; {remedy}")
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


def _components(linear: LinearModel, linking: set[int]) -> dict[Hashable, list[int]]:
    """Group the other rows by the variables that connect them."""
    import networkx

    graph, matrix = networkx.Graph(), linear.matrix
    for row in range(matrix.shape[0]):
        if row not in linking:  # variable j is the node -1 - j
            graph.add_edges_from(
                (row, -1 - j) for j in matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist()
            )
    found = (sorted(node for node in nodes if node >= 0) for nodes in networkx.connected_components(graph))
    return dict(enumerate(sorted(found)))
