"""The border between a problem's own direction and the engine, which always minimises.

Duals, bounds and objectives change sign here, and nowhere else. Columns keep their own costs on both sides.
"""

import dataclasses
import functools
from typing import Any, TypeVar

import numpy as np

from colgen.arrays import Floats
from colgen.columns import Columns
from colgen.engine.checks import check_columns, check_pricing, check_rows
from colgen.oracle import PricingOracle, PricingRequest, PricingResult
from colgen.problem import Problem, Rows, Variables, with_infinities
from colgen.result import Callback

Figures = TypeVar("Figures")


class Border:
    """Takes in one problem's data, and converts its figures. `cost_weight` makes its costs ones to minimise."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.cost_weight = problem, -1.0 if problem.maximise else 1.0

    @functools.cached_property
    def rows(self) -> Rows:
        """The problem's rows, checked."""
        rows = check_rows(self.problem)
        return Rows(**with_infinities(rows.lower, rows.upper), units=rows.units)

    @functools.cached_property
    def variables(self) -> Variables:
        """The problem's ordinary variables, checked."""
        given = self.problem.variables() or Variables(Columns.empty())
        check_columns(given.columns, len(self.rows), self.problem, "variables")
        return Variables(given.columns, **with_infinities(given.lower, given.upper), integer=given.integer)

    @functools.cached_property
    def start(self) -> Columns:
        """The problem's start columns, checked, and fetched only once."""
        start = self.problem.start()
        start = Columns.empty() if start is None else start
        check_columns(start, len(self.rows), self.problem, "start")
        return start

    def inward(self, figures: Figures) -> Figures:
        """Convert a number, an array, or a whole record, such as a result with its history."""
        given: Any = figures
        if given is not None and not hasattr(given, "__dataclass_fields__"):  # is_dataclass is slower
            plain: Any = np.asarray(given) if hasattr(given, "__len__") else given
            return self.cost_weight * plain
        if given is None or not self.problem.maximise:
            return figures
        signed = vars(given).keys() & {"objective", "bound", "duals"}
        changes = {name: self.inward(getattr(given, name)) for name in signed}
        if hasattr(given, "history"):
            changes["history"] = tuple(map(self.inward, given.history))
        return dataclasses.replace(given, **changes)

    outward = inward  # a change of sign undoes itself

    def request(self, duals: Floats, master_duals: Floats | None = None, **rest: Any) -> PricingRequest:
        """Send duals out to the oracles, as copies."""
        own = self.cost_weight * duals
        own.flags.writeable = False
        master_duals = None if master_duals is None else self.cost_weight * master_duals
        return PricingRequest(duals=own, master_duals=master_duals, maximise=self.problem.maximise, **rest)

    def price(self, oracle: PricingOracle, request: PricingRequest) -> tuple[PricingResult, Floats]:
        """Ask an oracle. Give its checked answer, and its columns' reduced costs, both in its own direction."""
        priced = oracle.price(request)
        return priced, check_pricing(oracle, request, priced)

    def reporting(self, callback: Callback | None) -> Callback | None:
        """Let a callback see its iterations in the problem's own direction."""
        return (lambda iteration: callback(self.outward(iteration))) if callback else None
