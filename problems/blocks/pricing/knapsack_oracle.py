"""Compiled pricing for a block that is one knapsack constraint."""

import math

import numpy as np

from colgen import InputError, PricingOracle, PricingRequest, PricingResult
from problems.blocks.pricing.subproblem import Subproblem
from strategies import Knapsack


class KnapsackOracle(PricingOracle):
    """For a block of one row ``weights @ x <= capacity``, with whole positive weights and integers x >= 0."""

    def __init__(self, block: Subproblem) -> None:
        weights = block.matrix.toarray()[0]
        plain = len(block.row_upper) == 1 and block.row_lower[0] <= 0 and abs(block.row_upper[0]) < 2**53
        if not (
            plain
            and block.integer.all()
            and (block.lower >= 0).all()
            and ((weights > 0) & (weights % 1 == 0)).all()
        ):
            raise InputError(
                f"block {block.name!r} is no knapsack: that is one <= constraint, with whole positive "
                "coefficients on integer variables that are zero or more"
            )
        self._block, self._weights = block, weights.astype(np.int64)
        self._built: tuple[bytes, Knapsack] | None = None

    def price(self, request: PricingRequest) -> PricingResult:
        block, (lower, upper) = self._block, self._block.bounds(request)
        costs = block.objective(request)
        room = math.floor(block.row_upper[0] + 1e-9) - int(self._weights @ lower)
        if room < 0 or (lower > upper).any():
            return block.offer(request, bound=math.inf)
        bounds = lower.tobytes() + upper.tobytes()
        if self._built is None or self._built[0] != bounds:
            most = np.minimum(upper - lower, room // self._weights).astype(np.int64)
            self._built = (bounds, Knapsack(self._weights, most, room))
        packings, profit = self._built[1].solve(-costs)
        return block.offer(request, lower + packings, bound=float(costs @ lower) - profit)
