"""What `blocks.solve` returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from colgen import BaseResult
from problems.blocks.inputs.partition import Partition


class Structure(NamedTuple):
    """The model's matrix, its rows' names and its blocks, for files and pictures."""

    matrix: Any
    rows: list[str]
    parts: Partition


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """The outcome of `blocks.solve`. If `objective` is finite, the solution is also in a Pyomo model's variables.

    It has the fields of `colgen.BaseResult`, and these.

    Attributes
    ----------
    bound : float
        Proven: no solution is better.
    lp_bound : float
        The Dantzig-Wolfe bound at the root. It is infinite if the run ended before that LP was solved.
    blocks : int
        How many there were.
    nodes : int
        Of branch-and-price.
    values : dict
        The solution, by the variables' names; empty if there is none.
    method : str
        Where the blocks came from, which are identical, and how they are priced.
    """

    bound: float
    lp_bound: float
    blocks: int
    nodes: int
    values: dict[str, float] = field(default_factory=dict, metadata={"colgen": "added"})
    method: str = field(default="", metadata={"colgen": "added"})
    _structure: Structure | None = field(default=None, metadata={"colgen": "added"})

    def __repr__(self) -> str:
        return (
            f"<decomposition {self.status}: objective {self.objective:.9g}, bound {self.bound:.9g}, "
            f"{self.blocks} blocks, {self.nodes} nodes, {self.time:.3g} s>"
        )
