"""The parts and limits of a run, as one immutable object."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from colgen.errors import InputError, refuse_class, require_number, unknown_name
from colgen.master import MasterProblem
from colgen.masters.highs_master import HighsMaster
from colgen.policy import ColumnPolicy, Deletion, EveryCandidate
from colgen.runtime import registry
from colgen.stabiliser import Stabiliser


class _Default(float):
    """A default that can be told from the same number given on purpose."""


DEFAULT_GAP: float = _Default(1e-8)
"""As an argument, it leaves a strategy's own gap in force."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When to stop.

    Attributes
    ----------
    gap : float
        The relative gap between objective and proven bound that is good enough.
    time_limit : float or None
        Seconds.
    iteration_limit : int or None
        Solves of the master.
    """

    gap: float = float(DEFAULT_GAP)
    time_limit: float | None = None
    iteration_limit: int | None = None

    def __post_init__(self) -> None:
        require_number("gap", self.gap, least=0)
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit, least=0)
        if self.iteration_limit is not None:
            require_number("iteration_limit", self.iteration_limit, least=1, whole=True)

    def replace(self, **given: float | None) -> Self:
        """Return a copy with those of the given limits that aren't None or a default."""
        changes: dict[str, Any] = {
            name: value for name, value in given.items() if not isinstance(value, _Default | None)
        }
        return dataclasses.replace(self, **changes)


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """How to run the loop. One strategy can serve many runs, also at the same time.

    Attributes
    ----------
    master : MasterProblem
        By default, HiGHS.
    policy : ColumnPolicy
        By default, every improving column that the oracle returns enters.
    deletion : Deletion or None
    stabiliser : Stabiliser or None
    limits : Limits
    """

    group: ClassVar[str] = "strategies"
    """Names are looked up in the entry-point group ``colgen.<group>``, then in ``colgen.strategies``."""

    master: MasterProblem = field(default_factory=HighsMaster)
    policy: ColumnPolicy = field(default_factory=EveryCandidate)
    deletion: Deletion | None = None
    stabiliser: Stabiliser | None = None
    limits: Limits = field(default_factory=Limits)

    def __post_init__(self) -> None:
        self._require("master", MasterProblem)
        self._require("policy", ColumnPolicy)
        self._require("deletion", Deletion, optional=True)
        self._require("stabiliser", Stabiliser, optional=True)
        self._require("limits", Limits)

    @classmethod
    def of(cls, strategy: "str | Strategy") -> Self:
        """Look up a strategy by name, or give a general strategy this class's further defaults."""
        refuse_class("strategy", strategy)
        found = (
            registry.load(strategy, "strategy", cls.group, "strategies")
            if isinstance(strategy, str)
            else strategy
        )
        if not isinstance(found, Strategy):
            raise InputError(f"strategy must be a name or a colgen.Strategy, not {found!r}")
        if isinstance(found, cls):
            return found
        return cls(**{part.name: getattr(found, part.name) for part in dataclasses.fields(Strategy)})

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some parts changed."""
        known = [part.name for part in dataclasses.fields(self)]
        for name in sorted(changes.keys() - known):
            raise unknown_name("part of a strategy", name, known)
        return dataclasses.replace(self, **changes)

    def describe(self) -> str:
        """Name the parts that differ from the plain defaults, on one line."""
        plain, parts = type(self)(), [part.name for part in dataclasses.fields(self)]
        mine = {name: repr(getattr(self, name)) for name in parts}
        changed = [f"{name}={text}" for name, text in mine.items() if text != repr(getattr(plain, name))]
        return ", ".join(changed) or "the plain defaults"

    def _require(self, name: str, kind: type, *, optional: bool = False) -> None:
        part = getattr(self, name)
        if not isinstance(part, kind) and not (optional and part is None):
            hint = f"; write {part.__name__}(), with brackets" if isinstance(part, type) else ""
            raise InputError(f"the strategy's {name} must be a {kind.__name__} object, not {part!r}{hint}")
