"""The Dantzig-Wolfe master of a partitioned model, and branching on its original variables."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from colgen import (
    Columns,
    Deadline,
    Decision,
    DualStart,
    InputError,
    PricingOracle,
    PricingRequest,
    Problem,
    Result,
    Rows,
    Solution,
    Variables,
)
from colgen.kit import Floats
from problems.blocks.compact import Compact
from problems.blocks.confirmation import mended, misses
from problems.blocks.inputs.extraction import LinearModel
from problems.blocks.inputs.partition import LINKING, Partition
from problems.blocks.pricing.highs_oracle import HighsOracle
from problems.blocks.pricing.subproblem import BLOCK, IS_RAY, VALUES, Subproblem, VariableBound
from problems.blocks.scaling import Units, units_of
from strategies import BranchingRule, ByBlock, Node

OracleMaker = Callable[[Subproblem], PricingOracle]
Oracles = OracleMaker | Mapping[Hashable, OracleMaker] | None

# Checkpoints hash these names too.
_IDENTITY = ("matrix", "row_lower", "row_upper", "costs", "constant", "maximise", "lower", "upper", "integer")


class Decomposition(Problem, BranchingRule):
    """The rows are the linking ones, then one convexity row per block. The answer is the model's vector x."""

    fractional_values = True

    def __init__(
        self, linear: LinearModel, parts: Partition, oracles: Oracles, executor: Any, deadline: Deadline
    ) -> None:
        self._given, linear = linear, linear.with_infinities()  # checkpoints hash the numbers as given
        self.linear, self.parts, self._deadline, self._units = linear, parts, deadline, units_of(linear)
        self.compact = Compact(linear, self._units)
        self.only_rounding_can_fail = oracles is None and bool((self._units.rows != 1).any())
        sizes = np.abs(linear.costs * self._units.variables)
        self.absolute_gap = Problem.absolute_gap * sizes[sizes > 0].min(initial=1.0)
        self.maximise, self.constant = linear.maximise, linear.constant
        self.min_total = self.max_total = np.ones(len(parts.names))
        costly = linear.costs != 0
        self.integer_objective = bool(
            linear.integer[costly].all() and not np.any(np.append(linear.costs, linear.constant) % 1)
        )
        self._links = np.flatnonzero(parts.of_row == LINKING)
        self._linking = linear.matrix[self._links].tocsc()
        self._members = [np.flatnonzero(parts.of_variable == block) for block in range(len(parts.names))]
        self._free = np.flatnonzero(parts.of_variable == LINKING)
        self._key_length = VALUES + max(map(len, self._members), default=0)
        blocks = self._blocks = [self._subproblem(block) for block in range(len(parts.names))]
        self._pricing = BlockPricing(_block_oracles(blocks, oracles), executor=executor)
        ones = np.ones(len(blocks))
        self._rows = Rows(
            lower=np.append(self._given.row_lower[self._links], ones),
            upper=np.append(self._given.row_upper[self._links], ones),
            units=np.append(self._units.rows[self._links], ones) if (self._units.rows != 1).any() else None,
        )

    def _subproblem(self, block: int) -> Subproblem:
        linear, members = self.linear, self._members[block]
        rows = np.flatnonzero(self.parts.of_row == block)
        return Subproblem(
            name=self.parts.names[block],
            variables=[linear.variables[j].name for j in members],
            matrix=linear.matrix[rows][:, members],
            row_lower=linear.row_lower[rows],
            row_upper=linear.row_upper[rows],
            lower=linear.lower[members],
            upper=linear.upper[members],
            integer=linear.integer[members],
            _number=block,
            _costs=linear.costs[members],
            _linking=Columns.from_matrix(0.0, self._linking[:, members]),
            _own=Columns.from_matrix(0.0, linear.matrix[rows][:, members]),
            _convexity_row=len(self._links) + block,
            _key_length=self._key_length,
            _units=Units(self._units.rows[rows], self._units.variables[members]),
        )

    def rows(self) -> Rows:
        return self._rows

    def oracles(self) -> list[PricingOracle]:
        return [self._pricing]

    def variables(self) -> Variables:
        return self.compact.variables(self._linking, self.linear.costs, self._free)

    def identity(self) -> Any:
        return {name: getattr(self._given, name) for name in _IDENTITY}, self.parts.of_row

    def start(self) -> Columns | None:
        return None if self.first_solution is None else self.first_solution.columns

    def dual_start(self) -> DualStart | None:
        """For a MIP, take the duals of its own LP relaxation, which is quick beside the decomposition."""
        if not self.linear.integer.any() or not len(self._links):
            return None
        lp = self.compact.relaxation(self._deadline.remaining / 10)
        return lp and DualStart(duals=np.append(lp[1][self._links], np.zeros(len(self._members))))

    @cached_property
    def first_solution(self) -> Solution | None:
        """The first integer solution that HiGHS meets in the whole model. It spares the first phase."""
        return self._search_compact({"mip_max_improving_sols": 1}, self._deadline.remaining / 10)

    def better_solution(self, lp: Result, deadline: Deadline) -> Solution | None:
        """A heuristic: the best that HiGHS finds at the whole model's root."""
        return self._search_compact({}, deadline.remaining / 4)

    def _search_compact(self, options: dict[str, Any], seconds: float) -> Solution | None:
        x = self.compact.root_solution(options, seconds) if self.linear.integer.any() else None
        x = None if x is None else mended(self.compact, x, self._deadline)  # rounding may have spoilt it
        if x is None:
            return None
        columns = Columns.concatenate(
            map(Subproblem.columns, self._blocks, (x[own] for own in self._members))
        )
        return Solution(
            columns=columns, values=np.ones(len(columns)), variables=(x / self._units.variables)[self._free]
        )

    def answer(self, solution: Solution) -> Floats:
        x, keys = np.zeros(len(self.linear.variables)), solution.columns.keys
        x[self._free] = solution.variables * self._units.variables[self._free]
        for block, members in enumerate(self._members):
            own = keys[:, BLOCK] == block
            x[members] = np.einsum("k,kj->j", solution.values[own], keys[own, VALUES : VALUES + len(members)])
        return x

    def branch(self, solution: Solution) -> list[Decision]:
        return next(self._splits(solution), [])

    def branch_candidates(self, node: Node) -> Iterator[list[Decision]]:
        assert node.solution is not None
        return self._splits(node.solution)

    def _splits(self, solution: Solution) -> Iterator[list[Decision]]:
        """Offer the blocks' integer variables, the most fractional first, and upwards first."""
        x, parts = self.answer(solution), self.parts
        distances = np.abs(x - np.round(x)) * (self.linear.integer & (parts.of_variable != LINKING))
        if distances.max(initial=0) <= 1e-7:
            if not distances.any() or not misses(self.compact, self.linear.rounded(x)).any():
                return
            # Beside a big M, even this little matters. A branch helps only where the block's points differ.
            keys = solution.columns.keys
            for block, members in enumerate(self._members):
                points = keys[
                    (keys[:, BLOCK] == block) & (keys[:, IS_RAY] == 0), VALUES : VALUES + len(members)
                ]
                distances[members] *= (points < x[members]).any(axis=0) & (points > x[members]).any(axis=0)
        worthwhile = np.count_nonzero(distances > distances.max(initial=0) / 100)
        for j in (-distances).argsort(kind="stable")[:worthwhile].tolist():
            block, floor = int(parts.of_variable[j]), math.floor(x[j])
            variable = int(self._members[block].searchsorted(j))
            yield [
                VariableBound(block, variable, least=floor + 1),
                VariableBound(block, variable, most=floor),
            ]


class BlockPricing(ByBlock):
    """Skips the blocks whose point a dive has fixed."""

    def open_blocks(self, request: PricingRequest) -> Sequence[int]:
        blocks = super().open_blocks(request)
        return (
            blocks
            if request.rows is None
            else [k for k in blocks if request.rows.upper[k - len(blocks)] > 0.5]
        )


def _block_oracles(blocks: list[Subproblem], given: Oracles) -> list[PricingOracle]:
    names = [block.name for block in blocks]
    makers = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    for name in (name for name in makers if name not in names):
        raise InputError(
            f"oracles names the block {name!r}, but the blocks are {', '.join(map(repr, names[:10]))}"
        )
    if not all(maker is None or callable(maker) for maker in makers.values()):
        raise InputError(
            "oracles takes a class, or a function, that makes a PricingOracle from a blocks.Subproblem"
        )
    return [
        HighsOracle(block, maker(block) if (maker := makers.get(block.name)) else None) for block in blocks
    ]
