"""Running a start and then the loop, with a second start to fall back on."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

import colgen
from colgen import InteriorMaster, Status
from colgen.kit import FilePath, Run
from problems.barycenter.formulation import Formulation, TupleProblem, sparsest
from problems.barycenter.named import AUTO
from problems.barycenter.plan import Plan
from problems.barycenter.progress import Progress
from problems.barycenter.strategy import Strategy
from problems.barycenter.tuple_space import TupleSpace

_SHORTCUTS = {"sorted": "sorting", "transport": "two-marginal transport", "entropic": "the entropic start"}
# A master that has had to take in this many columns per row shows that the entropic duals missed the fine structure.
_MISLED = 3
MOST_SIMPLEX_ROWS = 5000  # with more, the simplex method would do no better


class Start(Protocol):
    """The work before the loop."""

    fallback: str
    """The start to go on from, if the entropic one fails or misleads."""
    problem: Formulation | None
    """An LP that the start has made for the loop, in place of the usual one. No checkpoint holds its columns."""

    def prepare(self) -> bool:
        """Do what comes before any start. Return whether that gave the best plan so far."""

    def improve(self, strategy: Strategy, report: Callable[[str], None], *, has_plan: bool) -> bool:
        """Do a strategy's start. Return whether the loop can go on from it."""


class Stages:
    """Leaves its plan and its bound in the problem's `BestKnown`, so it can be broken off at any moment.

    Attributes
    ----------
    method : str
        What has run, in words.
    """

    def __init__(
        self, problem: Formulation, pricing: str, run: Run, checkpoint: colgen.Checkpoint | FilePath | None
    ) -> None:
        self._problem, self._best, self._pricing, self._run = problem, problem.best, pricing, run
        self._progress, self._solves, self._added = Progress(problem, run, checkpoint), 0, 0
        self.method = "the start alone"

    def run(self, strategy: Strategy, start: Start) -> tuple[Status, str]:
        """Run every stage, and save."""
        verdict = self._run.attempt(lambda: self._start_and_loop(strategy, start, has_plan=start.prepare()))
        self._progress.save()
        return verdict

    def _start_and_loop(self, strategy: Strategy, start: Start, *, has_plan: bool) -> tuple[Status, str]:
        best, gap = self._best, strategy.limits.gap
        self.method = _SHORTCUTS.get(strategy.start, "the start") + " alone"
        usable = start.improve(strategy, self._progress.step, has_plan=has_plan)
        if (
            strategy.start == "entropic"
            and best.gap <= gap
            and not self._run.history
            and not self._progress.resumed
        ):
            self.method = "sorting alone"
        if verdict := self._run.verdict(np.inf if strategy.master.extended else best.gap):
            return verdict
        if usable:
            origin = "a checkpoint" if self._progress.resumed else f"the {strategy.start} start"
            self.method = f"{self._pricing} from {origin}"
            verdict = self._loop(start.problem or self._problem, strategy)
            gave_up = best.radius is not None and verdict[0] in (Status.STOPPED, Status.STALLED)
            if not gave_up or self._run.stopped or best.gap <= gap:
                return verdict
        best.radius, best.tuples[0] = None, best.plan.tuples
        if (limit := strategy.limits.iteration_limit) is not None:
            left = max(1, limit - self._solves)
            strategy = strategy.replace(limits=strategy.limits.replace(iteration_limit=left))
        return self._start_and_loop(strategy.replace(start=start.fallback), start, has_plan=usable)

    def _loop(self, problem: Formulation, strategy: Strategy) -> tuple[Status, str]:
        best, instance = self._best, problem.instance
        boxed, rows = problem.dual_start().radius is not None, len(instance.masses)

        def callback(iteration: colgen.Iteration) -> bool:
            self._solves, self._added = self._solves + 1, self._added + iteration.added
            self._progress.iteration(iteration, with_best=boxed)
            misled = self._added > _MISLED * rows and rows <= MOST_SIMPLEX_ROWS
            closed = self._run.history[-1].gap <= strategy.limits.gap
            return self._run.stopped or (boxed and (misled or closed))

        lp = colgen.solve(
            problem,
            strategy=_for_a_box(strategy, problem) if boxed else strategy,
            checkpoint=self._progress.hand_over() if problem is self._problem else None,
            time_limit=self._run.deadline.remaining,
            callback=callback,
        )
        if lp.answer is not None:
            if strategy.master.extended:
                _require_barycenter(instance, lp.answer, lp.objective)
            as_it_is = isinstance(problem, TupleProblem) or not problem.needs_vertex
            best.offer_vertex(lp.answer if as_it_is else sparsest(instance, lp.answer))
        best.offer_duals(problem.certificate(lp))
        return lp.status, lp.message


def _for_a_box(strategy: Strategy, problem: Formulation) -> Strategy:
    """Replace the parts of "auto" that suit the simplex method. With a box, smoothing and deletion only add solves."""
    if type(strategy.master) is not colgen.DenseMaster:
        return strategy
    parts = ("stabiliser", "deletion")
    needless = [name for name in parts if repr(getattr(strategy, name)) == repr(getattr(AUTO, name))]
    return strategy.replace(master=InteriorMaster(vertex=problem.needs_vertex), **dict.fromkeys(needless))


def _require_barycenter(instance: TupleSpace, plan: Plan, objective: float) -> None:
    found = [instance.cost(plan) + instance.constant, *instance.marginals(plan)]
    if not np.allclose(found, [objective, *instance.masses], rtol=1e-8, atol=1e-12):
        raise colgen.InputError(
            "the master's own variables took over mass or cost, so the solution is no barycenter of the "
            "input; state such a model as a colgen.Problem of its own"
        )
