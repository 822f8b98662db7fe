"""The restricted master as a MIP."""

from dataclasses import dataclass

import numpy as np

from colgen import Columns, HighsMaster, Solution, Variables
from colgen.kit import require_number
from strategies.integer.state import SearchState

_FEW_PER_ROW = 4


@dataclass(frozen=True, kw_only=True)
class RestrictedMip:
    """Let HiGHS look for whole values among the columns of the LP. It adds no column, so it proves nothing.

    Parameters
    ----------
    node_limit : int
        On HiGHS's own search. Unlike a time limit, it gives the same answer in every run.
    """

    node_limit: int = 200

    def __post_init__(self) -> None:
        require_number("node_limit", self.node_limit, least=1, whole=True)


def solve_restricted(state: SearchState, settings: RestrictedMip, columns: Columns) -> None:
    """Offer the best solution that HiGHS finds in at most a quarter of the time left."""
    _search(state, columns, {"mip_max_nodes": settings.node_limit}, state.run.deadline.remaining / 4)


def try_the_start(state: SearchState) -> None:
    """Offer the problem's start columns, each taken once, or else in any whole amounts that are quick to find."""
    start, variables = state.border.start, state.variables
    if state.best[1] is not None or not len(start) or state.strategy.master.extended:
        return
    once = Solution(
        columns=start, values=np.ones(len(start)), variables=np.clip(0, variables.lower, variables.upper)
    )
    if not len(state.broken_rows(once)):
        state.offer_if_whole(once, state.cost(once))
    if state.best[1] is None and len(start) <= _FEW_PER_ROW * len(state.rows):
        _search(
            state, start, {"mip_max_nodes": 1, "mip_max_improving_sols": 1}, state.run.deadline.remaining / 10
        )


def _search(state: SearchState, columns: Columns, limits: dict[str, float], seconds: float) -> None:
    variables = state.variables
    if state.strategy.master.extended or not len(columns):  # HiGHS wouldn't see the master's own rows
        return
    options = {"mip_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-7} | limits
    if state.best[1] is not None:
        step = 1 - 1e-4 if state.problem.integer_objective else 0
        options["objective_bound"] = state.best[0] - step - state.border.inward(state.problem.constant)
    everything, count = Columns.concatenate([variables.columns, columns]), len(columns)
    unknowns = Variables(
        everything.with_costs(state.border.inward(everything.costs)),
        lower=np.append(variables.lower, np.zeros(count)),
        upper=np.append(variables.upper, np.full(count, np.inf)),
    )
    mip = HighsMaster.holding(state.rows, unknowns, options=options)
    whole = np.append(variables.integer, np.ones(count, dtype=bool))
    values = mip.solve_mip(whole, seconds)
    if values is not None:
        solution = Solution(
            columns=columns, values=values[len(variables) :].round(), variables=values[: len(variables)]
        )
        state.offer_if_whole(solution, state.cost(solution))
