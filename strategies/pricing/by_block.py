"""Pricing independent blocks as one oracle."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen import Columns, PricingOracle, PricingRequest, PricingResult
from colgen.engine.checks import check_pricing
from colgen.errors import refuse_class
from strategies.workers import Workers


class ByBlock(PricingOracle):
    """Asks one oracle per block. If each proves a bound, the result has them as an array.

    Parameters
    ----------
    oracles : sequence of PricingOracle
        In the order of the problem's `min_total` and `max_total`. Their requests have no pool and no rows.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Workers get a copy of an oracle once, and then only requests. For results equal to serial ones, an
        oracle's answer must not depend on its earlier calls.
    """

    def __init__(self, oracles: Sequence[PricingOracle], *, executor: Any = None) -> None:
        for oracle in oracles:
            refuse_class("an oracle of ByBlock", oracle)
        self._oracles, self._workers = oracles, Workers(oracles, executor)

    def open_blocks(self, request: PricingRequest) -> Sequence[int]:
        """List the blocks that can still take a column. By default, all."""
        return range(len(self._oracles))

    def price(self, request: PricingRequest) -> PricingResult:
        if not len(self._oracles):
            return PricingResult(bound=0.0)
        blocks, light = self.open_blocks(request), dataclasses.replace(request, pool=None, rows=None)
        results = self._workers.call("price", [(block, (light,)) for block in blocks], request.deadline)
        if request.deadline.expired:
            results = [PricingResult() if priced is None else priced for priced in results]
        bounds = np.zeros(len(self._oracles))
        for block, priced in zip(blocks, results, strict=True):
            if not isinstance(priced, PricingResult) or priced.reduced_costs is not None:
                check_pricing(self._oracles[block], request, priced)  # the loop checks the rest, on the whole
            bounds[block] = np.nan if priced.bound is None else priced.bound
        columns = Columns.concatenate(priced.columns for priced in results)
        return PricingResult(columns, bound=None if np.isnan(bounds).any() else bounds)
