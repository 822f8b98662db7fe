"""Running heuristics, at the root and in the tree."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from colgen import Columns, Deadline, InputError, Result, Solution
from colgen.errors import refuse_class
from colgen.kit import distinct, relative_gap, require_number
from strategies.integer.diving import Diving, dive
from strategies.integer.relaxation import Solved
from strategies.integer.restricted_mip import RestrictedMip, solve_restricted
from strategies.integer.state import SearchState

Heuristic = Diving | RestrictedMip | Callable[[Result, Deadline], Solution | None]


@dataclass(frozen=True)
class Every:
    """Run a `heuristic` in the tree each time that so many `nodes` have been solved, and by default `at_root` too."""

    nodes: int
    heuristic: Heuristic
    _: KW_ONLY
    at_root: bool = True

    def __post_init__(self) -> None:
        require_number("nodes", self.nodes, least=1, whole=True)
        _require_heuristic(self.heuristic)


def _require_heuristic(given: Any) -> None:
    refuse_class("a heuristic", given)
    if not (callable(given) or isinstance(given, Diving | RestrictedMip)):
        raise InputError(f"heuristics are Diving, RestrictedMip, Every or functions, not {given!r}")


class Heuristics:
    """A search's heuristics, and when each is next due."""

    def __init__(self, given: Sequence[Heuristic | Every]) -> None:
        self.at_the_root = [
            one.heuristic if isinstance(one, Every) else one
            for one in given
            if not isinstance(one, Every) or one.at_root
        ]
        self._repeated = [one for one in given if isinstance(one, Every)]
        self._last = [0] * len(self._repeated)
        for one in self.at_the_root:
            _require_heuristic(one)

    def due(self, nodes: int) -> list[Heuristic]:
        """List those whose turn has come, and count it as taken."""
        turns = [k for k, one in enumerate(self._repeated) if nodes >= self._last[k] + one.nodes]
        for k in turns:
            self._last[k] = nodes
        return [self._repeated[k].heuristic for k in turns]


def run_heuristic(
    state: SearchState, heuristic: Heuristic, lp: Solved, columns: Columns, result: Result | None = None
) -> None:
    """Run one from a node's LP and columns. `result` is that LP as a caller's function sees it, if it is at hand."""
    if isinstance(heuristic, Diving):
        return dive(state, heuristic, lp, columns)
    if isinstance(heuristic, RestrictedMip):
        found = state.best[1].columns if state.best[1] else Columns.empty()
        solve_restricted(state, heuristic, distinct(Columns.concatenate([columns, found])))
    elif (solution := heuristic(result or _as_result(state, lp, columns), state.run.deadline)) is not None:
        state.accept(solution)
    state.report()


def _as_result(state: SearchState, lp: Solved, columns: Columns) -> Result:
    assert lp.solution is not None
    fields = {
        name: value
        for name, value in vars(lp).items()
        if name not in ("node", "decision_duals", "dual_bound")
    }
    fields |= {"gap": relative_gap(lp.objective, lp.bound), "time": lp.history[-1].elapsed}
    return state.border.outward(Result(answer=state.problem.answer(lp.solution), columns=columns, **fields))
