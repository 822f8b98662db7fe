"""Branching on sums of column attributes."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from colgen import Columns, ContractError, Decision, InputError, PricingRequest, Solution
from colgen.kit import Floats
from strategies.rules.branching import ReadyRule
from strategies.rules.decisions import WHOLE

Amounts = Mapping[Hashable, float]

_KEYS_REMEMBERED = 50_000


@dataclass(frozen=True)
class SumBound(Decision):
    """Keeps the sum of an `attribute`, over all columns and weighted by their values, from `lower` to `upper`."""

    attribute: Hashable
    _rule: "SumBranching" = field(repr=False)
    lower: float = -math.inf
    upper: float = math.inf

    def coefficients(self, columns: Columns) -> Floats:
        return self._coefficients_of_all([self], columns)[0]

    @staticmethod
    def _coefficients_of_all(bounds: Sequence["SumBound"], columns: Columns) -> Floats:
        amounts = {rule: rule._amounts(columns) for rule in {bound._rule for bound in bounds}}
        return np.array(
            [[one.get(bound.attribute, 0) for one in amounts[bound._rule]] for bound in bounds], dtype=float
        )


class SumBranching(ReadyRule):
    """Branches on a sum that is whole in every integer solution, such as an arc's flow.

    Its decisions are `SumBound` rows.

    Parameters
    ----------
    attributes : callable, optional
        Takes a column's key. It lists the column's attributes, such as its arcs, or maps them to whole amounts. By
        default each column has the one attribute "count", so the sum is the number of columns.
    """

    def __init__(self, attributes: Callable[[Any], Iterable[Hashable] | Amounts] | None = None) -> None:
        if not (attributes is None or callable(attributes)):
            raise InputError(f"attributes must be a function of a column's key, not {attributes!r}")
        self.attributes = attributes

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_remembered"}

    @staticmethod
    def duals(request: PricingRequest) -> defaultdict[Hashable, float]:
        """Tell an oracle what to subtract from a reduced cost for each unit of an attribute; 0 for most.

        This covers all such rules of a search, so give them different attributes.
        """
        duals = defaultdict[Hashable, float](float)
        for decision, dual in zip(request.decisions, request.decision_duals.tolist(), strict=True):
            if isinstance(decision, SumBound):
                duals[decision.attribute] += dual
        return duals

    def _splits(self, solution: Solution) -> Iterator[list[Decision]]:
        sums = defaultdict[Hashable, float](float)
        for amounts, value in zip(self._amounts(solution.columns), solution.values.tolist(), strict=True):
            for attribute, amount in amounts.items():
                sums[attribute] += amount * value
        doubts = {attribute: round(abs(total - round(total)), 9) for attribute, total in sums.items()}
        for attribute in sorted((one for one in sums if doubts[one] > WHOLE), key=lambda one: -doubts[one]):
            floor = math.floor(sums[attribute])
            yield [
                SumBound(attribute, self, lower=floor + 1),
                SumBound(attribute, self, upper=floor),
            ]

    @cached_property
    def _remembered(self) -> dict[Hashable, Amounts]:
        return {}

    def _amounts(self, columns: Columns) -> list[Amounts]:
        if self.attributes is None:
            return [{"count": 1}] * len(columns)
        known, found = self._remembered, []
        if len(known) > _KEYS_REMEMBERED:
            known.clear()
        for key in columns.keys.tolist() if columns.keys.ndim == 1 else columns.keys:
            try:
                amounts = known.get(key)
            except TypeError:  # the key can't be hashed
                amounts = self._amounts_of(key)
            found.append(known.setdefault(key, self._amounts_of(key)) if amounts is None else amounts)
        return found

    def _amounts_of(self, key: Any) -> Amounts:
        assert self.attributes is not None
        given = self.attributes(key)
        if not isinstance(given, Mapping):
            return Counter(given)
        for attribute in (attribute for attribute, amount in given.items() if amount % 1):
            raise ContractError(
                f"the column {key!r} has {given[attribute]:g} of {attribute!r}, but SumBranching needs whole amounts"
            )
        return given
