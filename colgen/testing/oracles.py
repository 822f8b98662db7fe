"""Checking oracles."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from colgen.columns import Columns
from colgen.engine.border import Border
from colgen.engine.bounds import Lagrangian
from colgen.engine.checks import check_pricing
from colgen.engine.loop import solve
from colgen.errors import ContractError, refuse_class
from colgen.oracle import PricingOracle, PricingRequest, PricingResult
from colgen.problem import Problem, Rows, Variables
from colgen.result import Status
from colgen.strategy import Strategy

CLOSE = 1e-6


def check_oracles(problem: Problem, every_column: Columns | None = None, *, trials: int = 20) -> None:
    """Hold a small problem's oracles to their contract, and to brute force.

    The oracles price at the duals of a real run, and at `trials` seeded random duals. They are tried in
    phase 1 as well if the problem's start needs one.

    Parameters
    ----------
    problem : Problem
    every_column : Columns, optional
        All columns of the problem. With them, each returned column must be among these, no bound may cut
        one off, and the loop must agree with the full LP.
    """
    refuse_class("problem", problem)
    listed = _Listed(problem, every_column or Columns.empty())
    reference = solve(listed if every_column else problem, strategy=Strategy())
    border, rows, rng = Border(problem), problem.rows(), np.random.default_rng(0)
    size = np.abs(reference.duals).max(initial=0) if reference.duals is not None else 0
    signs = Lagrangian(border, rows, Variables(Columns.empty()))
    phases = sorted({step.phase for step in reference.history} | {2})
    requests = listed.requests + [
        border.request(
            signs.admissible(rng.normal(0.5, 1, len(rows)) * (size or 1) * rng.choice([0.2, 1, 3])),
            rows=rows,
            wanted=(1, 5, None)[trial % 3],
            phase=phases[trial % len(phases)],
        )
        for trial in range(trials)
    ]
    for oracle in problem.oracles():
        refuse_class("an oracle", oracle, ContractError)
        for request in requests:
            priced = oracle.price(request)
            check_pricing(oracle, request, priced)
            if every_column:
                check_against_all(border, type(oracle).__name__, request, priced, every_column)
    if every_column:
        result = solve(problem, strategy=Strategy())
        same = result.status == reference.status and close(result.objective, reference.objective)
        if not same and result.status != Status.UNPROVEN:
            raise ContractError(
                f"the oracles end {result.status} at {result.objective:.9g} ({result.message}), "
                f"but the full LP is {reference.status} at {reference.objective:.9g}"
            )
        optimum = reference.objective
        if any(border.inward(step.bound - optimum) > _slack(optimum) for step in result.history):
            raise ContractError("a bound cut off the optimum; check min_total, max_total and min_cost")


def check_against_all(
    border: Border, name: str, request: PricingRequest, priced: PricingResult, every: Columns
) -> None:
    """Hold an oracle's columns and bound against all columns."""
    count, own = len(request.duals), border.outward
    known, offered = (
        np.vstack([batch.costs, batch.matrix(count).toarray()]).T for batch in (every, priced.columns)
    )
    for column, key in zip(offered, priced.columns.keys, strict=True):
        if not np.isclose(known, column, rtol=CLOSE, atol=1e-12).all(axis=1).any():
            raise ContractError(
                f"{name}.price returned a column that the problem doesn't have: key {key!r}, "
                f"cost {column[0]:.9g}, entries {column[1:].tolist()}"
            )
    if priced.bound is not None and len(every):
        reduced_costs = border.inward(request.reduced_costs(every))
        best, bound = int(reduced_costs.argmin()), float(np.min(border.inward(priced.bound)))
        if bound > reduced_costs[best] + _slack(np.abs(request.duals).max(initial=0)):
            raise ContractError(
                f"{name}.price claims that no reduced cost beats {own(bound):.9g}, but it missed the column "
                f"{every.keys[best]!r} with {own(reduced_costs[best]):.9g}, in phase {request.phase} at the "
                f"duals {request.duals.tolist()}; a heuristic must give no bound"
            )


class _Listed(Problem, PricingOracle):
    """The same problem, priced by brute force. It keeps the requests."""

    def __init__(self, problem: Problem, columns: Columns) -> None:
        self._problem, self._columns = problem, columns
        self.maximise, self.constant = problem.maximise, problem.constant
        self.absolute_gap = problem.absolute_gap
        self.requests: list[PricingRequest] = []

    def rows(self) -> Rows:
        return self._problem.rows()

    def start(self) -> Columns | None:
        return self._problem.start()

    def variables(self) -> Variables | None:
        return self._problem.variables()

    def oracles(self) -> Sequence[PricingOracle]:
        return [self]

    def price(self, request: PricingRequest) -> PricingResult:
        self.requests.append(dataclasses.replace(request))
        reduced_costs = request.reduced_costs(self._columns)
        best = reduced_costs.argmax() if request.maximise else reduced_costs.argmin()
        return PricingResult(self._columns.take([int(best)]), bound=float(reduced_costs[best]))


def _slack(size: float) -> float:
    return CLOSE * (abs(size) or 1.0) if math.isfinite(size) else 0.0


def close(one: float, other: float) -> bool:
    """Compare two objectives."""
    return math.isclose(one, other, rel_tol=CLOSE, abs_tol=1e-9)
