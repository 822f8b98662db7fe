"""How to solve a barycenter problem."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import colgen
from colgen import InputError
from colgen.kit import require_number, unknown_name
from problems.barycenter.dantzig_wolfe.transportation import SOLVERS
from problems.barycenter.starts.ordering import STARTS
from strategies import AllColumns

ORACLES = ("box-search", "sweep", "enumeration", "dantzig-wolfe")


@dataclass(frozen=True, kw_only=True)
class Strategy(colgen.Strategy):
    """A `colgen.Strategy`, and the choices that only barycenters have.

    Attributes
    ----------
    oracle : {"auto", "box-search", "sweep", "enumeration", "dantzig-wolfe"}
    start : {"auto", "greedy", "sorted", "transport", "entropic", "2-approximation", "every-tuple"}
    pair : {"largest", "first"} or (int, int), optional
        For Dantzig-Wolfe: the two measures that move into pricing. The default is the largest two.
    transport : {"networkx", "pyomo"}, optional
        For Dantzig-Wolfe: what solves the transportation problem. The default is networkx.
    threads : int, optional
        For the entropic start and the sweeps over all tuples. The default is one per core. It never changes a result.
    """

    group: ClassVar[str] = "strategies.barycenter"

    oracle: str = "auto"
    start: str = "auto"
    pair: str | Sequence[int] | None = None
    transport: str | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_one_of("oracle", self.oracle, ["auto", *ORACLES])
        _require_one_of("start", self.start, ["auto", *STARTS])
        if self.threads is not None:
            require_number("threads", self.threads, least=1, whole=True)
        if self.oracle == "dantzig-wolfe":
            self._check_dantzig_wolfe()
        elif self.pair is not None or self.transport is not None:
            raise InputError(
                f"pair and transport set up Dantzig-Wolfe's transportation problem, which the oracle "
                f"{self.oracle!r} doesn't have; leave them out, or use the oracle 'dantzig-wolfe'"
            )

    def _check_dantzig_wolfe(self) -> None:
        if self.start == "every-tuple" or isinstance(self.policy, AllColumns):
            raise InputError(
                "Dantzig-Wolfe's columns are whole transport plans, found one at a time, so neither all of "
                "them nor all improving ones can be listed; choose another start or policy"
            )
        if self.transport is not None:
            _require_one_of("transportation solver", self.transport, list(SOLVERS))
        if isinstance(self.pair, str):
            _require_one_of("pair", self.pair, ["largest", "first"])
        elif self.pair is not None:
            pair = tuple(self.pair) if isinstance(self.pair, list | tuple) else ()
            if len(pair) != 2 or not all(isinstance(i, numbers.Integral) for i in pair) or pair[0] == pair[1]:
                raise InputError(f"pair is {self.pair!r}; give the numbers of two different measures")
            object.__setattr__(self, "pair", pair)


def _require_one_of(kind: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise unknown_name(kind, name, known)
