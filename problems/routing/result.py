"""What `routing.solve` returns."""

from dataclasses import dataclass

from colgen import BaseResult
from problems.routing.dataset import Dataset


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """Routes, and a bound on all routes. If `objective` is infinite, none were found.

    It has the fields of `colgen.BaseResult`, and these.

    Attributes
    ----------
    lower_bound : float
        Proven: no routes cost less.
    routes : list of list of int
        Customers count from 1, and the depot is left out.
    vehicle_types : list of int
        For each route, a position in ``data.vehicles``.
    nodes : int
        Of branch-cut-and-price.
    data : Dataset
        The instance that was solved.
    """

    lower_bound: float
    routes: list[list[int]]
    vehicle_types: list[int]
    nodes: int
    data: Dataset

    def __repr__(self) -> str:
        return (
            f"<routes {self.status}: cost {self.objective:.9g}, at least {self.lower_bound:.9g}, "
            f"{len(self.routes)} routes, {self.nodes} nodes, {self.time:.3g} s>"
        )
