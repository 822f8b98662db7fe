"""Finding the blocks that are identical, whatever the order of their variables and rows.

Variables and rows get colours, which are refined by their neighbours' until they give each block an order. That only
proposes a match: two blocks are merged if all their numbers are then equal.
"""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np

from colgen.kit import Flags, Floats, Ints
from problems.blocks.inputs.extraction import LinearModel
from problems.blocks.inputs.partition import LINKING, Partition
from problems.blocks.tightening import implied_bounds

_REFINEMENTS, _TIES_BROKEN = 3, 40


def kinds_of(linear: LinearModel, parts: Partition, mergeable: Flags) -> list[Ints]:
    """Give each kind of block as a (blocks, variables) array of variables, in which a column's are alike."""
    order = parts.of_variable.argsort(kind="stable")
    members = np.split(order, parts.of_variable[order].searchsorted(np.arange(len(parts.names))))[1:]
    if np.count_nonzero(mergeable) < 2:
        return [own[None] for own in members]
    colours = _Colours(linear, parts)
    sums = [int(colours.of_variable[own].sum()) for own in members]
    counts = Counter(sums)
    suspects = [block for block, total in enumerate(sums) if counts[total] > 1 and mergeable[block]]
    if suspects:  # a ray can't be shared out
        bounded = np.logical_and(*np.isfinite(implied_bounds(_without_links(linear, parts))))
        suspects = [block for block in suspects if bounded[members[block]].all()]
        colours.break_ties([members[block] for block in suspects])
    kinds: dict[Hashable, list[Ints]] = {}
    links, suspected = linear.matrix[parts.of_row == LINKING].tocsc(), set(suspects)
    for block, own in enumerate(members):
        own = own[colours.of_variable[own].argsort(kind="stable")] if block in suspected else own
        kinds.setdefault(
            _numbers(linear, links, own, parts.of_row == block) if block in suspected else block, []
        ).append(own)
    return [np.array(alike)[:, alike[0].argsort()] for alike in kinds.values()]


def _without_links(linear: LinearModel, parts: Partition) -> LinearModel:
    inside = parts.of_row != LINKING
    rows = {name: getattr(linear, name)[inside] for name in ("matrix", "row_lower", "row_upper")}
    return LinearModel(**vars(linear) | rows)


def _numbers(linear: LinearModel, links: Any, own: Ints, rows: Flags) -> Hashable:
    """List everything about a block, with its variables in the given order."""
    matrix, linking = linear.matrix[rows][:, own].sorted_indices(), links[:, own].sorted_indices()
    spans = zip(
        matrix.indptr[:-1], matrix.indptr[1:], linear.row_lower[rows], linear.row_upper[rows], strict=True
    )
    lines = frozenset(
        (low, high, *matrix.indices[a:b].tolist(), *matrix.data[a:b].tolist()) for a, b, low, high in spans
    )
    vectors = (getattr(linear, name)[own] for name in ("costs", "lower", "upper", "integer"))
    return lines, *(
        (part + 0.0).tobytes() for part in (*vectors, linking.indptr, linking.indices, linking.data)
    )


class _Colours:
    def __init__(self, linear: LinearModel, parts: Partition) -> None:
        self._entries, self._links = linear.matrix.tocoo(), parts.of_row == LINKING
        self._values = _mixed(_bits(self._entries.data))
        self.of_variable = _combined(
            linear.costs, linear.lower, linear.upper, linear.integer.astype(np.float64)
        )
        self._of_row = _combined(
            linear.row_lower, linear.row_upper, self._links * np.arange(1.0, len(self._links) + 1)
        )
        self._refine()

    def _refine(self) -> None:
        rows, variables = self._entries.row, self._entries.col
        for _ in range(_REFINEMENTS):
            self.of_variable, self._of_row = _mixed(self.of_variable), _mixed(self._of_row)
            np.add.at(self.of_variable, variables, _mixed(self._of_row[rows] + self._values))
            np.add.at(
                self._of_row, rows, _mixed(self.of_variable[variables] + self._values) * ~self._links[rows]
            )

    def break_ties(self, blocks: list[Ints]) -> None:
        """Single out one of each block's like variables, again and again, so that its neighbours fall into line."""
        for _ in range(_TIES_BROKEN):
            found = (
                (own, *np.unique(self.of_variable[own], return_index=True, return_counts=True)[1:])
                for own in blocks
            )
            if not (
                chosen := [own[firsts[counts > 1][0]] for own, firsts, counts in found if counts.max() > 1]
            ):
                return
            self.of_variable[chosen] += np.uint64(1)
            self._refine()


def _bits(numbers: Floats) -> Any:
    return (numbers + 0.0).view(np.uint64)


def _combined(*vectors: Floats) -> Any:
    total = np.zeros(len(vectors[0]), dtype=np.uint64)
    for vector in vectors:
        total = _mixed(total + _mixed(_bits(vector)))
    return total


def _mixed(words: Any) -> Any:
    for shift in (32, 29, 32):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(0xD6E8FEB86659FD93) + np.uint64(1)
    return words
