"""Exact pricing that looks at every tuple, as the paper does."""

import dataclasses
from typing import Any

import numpy as np

from colgen import Deadline, PricingOracle, PricingRequest, PricingResult
from colgen.kit import Floats, Ints
from problems.barycenter.instance import Instance
from problems.barycenter.oracles.local_search import members_of, spread_out
from problems.barycenter.oracles.sweep import Sweep

_SEEDS = 32


class Enumeration(PricingOracle):
    """Returns exactly the best, the first, or all improving tuples. Its work doesn't grow with dimension."""

    def __init__(self, instance: Instance, threads: int | None = None, executor: Any = None) -> None:
        self._instance, self._sweep = instance, Sweep(instance, threads=threads, executor=executor)

    def price(self, request: PricingRequest) -> PricingResult:
        sweep, wanted = self._sweep, request.wanted
        sweep.set_duals(request.duals, request.phase)
        cutoff = -1.1 * request.tolerance  # with room for the loop to round differently
        batches, hits = [np.zeros(0)], 0
        for batch in sweep.minima(request.deadline, gently=request.first):
            batches.append(batch)
            hits += int(np.count_nonzero(batch < cutoff))
            if request.first and wanted is not None and hits >= wanted:
                break
        minima = np.concatenate(batches)
        rows = np.flatnonzero(minima < cutoff)
        if wanted is not None and not request.first:  # the best k tuples lie in the best k rows
            rows = rows[minima[rows].argsort(kind="stable")]
        tuples = self._collect(rows[:wanted], cutoff, wanted, request.first, request.deadline)
        bound = float(minima.min()) if len(minima) == sweep.row_count else None
        return PricingResult(self._instance.columns(tuples), bound=bound)

    def _collect(
        self, rows: Ints, cutoff: float, wanted: int | None, first: bool, deadline: Deadline
    ) -> Ints:
        sweep = self._sweep
        cells: list[Ints] = [np.zeros(0, dtype=np.int64)]
        costs: Floats = np.zeros(0)
        for block, table in sweep.rows(rows):
            if wanted is not None and not first and len(block) >= wanted:
                cutoff = min(cutoff, np.nextafter(table.min(axis=1).max(), np.inf))
            found = np.flatnonzero(table < cutoff)
            cells.append(block[found // sweep.row_length] * sweep.row_length + found % sweep.row_length)
            if wanted is not None:
                costs = np.concatenate([costs, table.ravel()[found]])
                kept = slice(wanted) if first else _smallest(costs, wanted)
                cells, costs = [np.concatenate(cells)[kept]], costs[kept]
            if deadline.expired:
                break
        return sweep.tuples(*np.divmod(np.concatenate(cells), sweep.row_length))


class SweepSearch(Enumeration):
    """Exact pricing in any dimension: the best few tuples by a sweep, and a good one through each point."""

    def price(self, request: PricingRequest) -> PricingResult:
        best = super().price(dataclasses.replace(request, wanted=min(request.wanted or _SEEDS, _SEEDS)))
        seeds = members_of(self._instance, best.columns, request)
        return PricingResult(spread_out(self._instance, request, seeds), bound=best.bound)


def _smallest(costs: Floats, count: int) -> Ints:
    near = np.argpartition(costs, count)[:count] if len(costs) > count else np.arange(len(costs))
    return near[np.lexsort((near, costs[near]))]
