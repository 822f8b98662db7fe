"""The entropic start on a fixed support."""

from collections.abc import Callable

from colgen import Deadline
from problems.barycenter.best_known import BestKnown
from problems.barycenter.histograms.entropic.hubs import HubProblem
from problems.barycenter.histograms.entropic.levels import levels_of
from problems.barycenter.histograms.instance import Bins
from problems.barycenter.stages import MOST_SIMPLEX_ROWS
from problems.barycenter.starts.entropic.annealing import Level
from problems.barycenter.starts.entropic.start import EntropicStart

_FEW_ARCS = 7  # per point
# With more arcs per point however cold it gets, costs tie, as in city blocks. The LP's factor is then dense.
_TIED_ARCS = 20


class HubStart(EntropicStart):
    """Hands the loop a level's arcs, in place of its tuples."""

    close_enough = 1e-2

    def __init__(
        self, best: BestKnown[Bins], gap: float, deadline: Deadline, report: Callable[[str], None]
    ) -> None:
        self._fixed, self._fixed_levels = best, levels_of(best, deadline)
        super().__init__(best, self._fixed_levels, gap, report)
        self.problem: HubProblem | None = None

    def run(self) -> bool:
        usable = super().run()
        if self.problem is None:  # the simplex method goes on from the plan
            self._fixed.radius = None
        return usable

    def _gives_columns(self, level: Level) -> bool:
        if (flows := self._fixed_levels.flows(level)) is None:
            return False
        last, self._pool_size = self._pool_size, len(flows.points)
        if _FEW_ARCS * self._points < self._pool_size < 0.85 * last:
            return False
        self._ensure_a_plan(level)
        if self._pool_size <= _TIED_ARCS * self._points or self._points > MOST_SIMPLEX_ROWS:
            self.problem = HubProblem(self._fixed, flows)
        return True
