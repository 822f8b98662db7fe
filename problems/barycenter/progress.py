"""One history, one callback and one checkpoint for a start's steps and the loop's iterations."""

import dataclasses
import math
import time

import colgen
from colgen import Checkpoint, Columns, Iteration
from colgen.engine.bounds import relative_gap
from colgen.engine.duplicates import distinct
from colgen.engine.loop import asks_to_stop
from colgen.files.checkpoint import CheckpointFile
from colgen.files.storage import FilePath
from problems.barycenter.formulation import Formulation
from problems.barycenter.plan import Plan


class Stopped(Exception):
    """The callback asked to stop during the start."""


class Progress:
    """Reports what is best known. What a checkpoint has noted of the start is added to that at once.

    Attributes
    ----------
    history : list of Iteration
    resumed, stopped : bool
        Whether there was a checkpoint to begin from, and whether the callback has asked to stop.
    """

    def __init__(
        self,
        problem: Formulation,
        began: float,
        callback: colgen.Callback | None,
        checkpoint: Checkpoint | FilePath | None,
    ) -> None:
        self._problem, self._best = problem, problem.best
        self._callback, self._checkpoint, self._began = callback, checkpoint, began
        self._keeper = None if checkpoint is None else CheckpointFile(checkpoint, problem)
        self.history: list[Iteration] = []
        self.resumed, self.stopped = self._keeper is not None and self._keeper.saved is not None, False
        if self._keeper is not None and (notes := self._keeper.notes):
            self._best.notes = notes
            self._best.offer_plan(Plan(notes["tuples"], notes["masses"]))
            self._best.guesses.append(notes["duals"])

    def step(self, name: str) -> None:
        """Report a step of the start. Raise `Stopped` if the callback asks for it."""
        best, elapsed = self._best, time.perf_counter() - self._began
        if self._keeper is not None and self._keeper.due:
            self.save()
        self._report(
            Iteration(
                number=len(self.history) + 1,
                phase=2,
                objective=best.objective,
                bound=min(best.bound, best.objective),
                gap=best.gap,
                columns=0,
                added=0,
                removed=0,
                pivots=0,
                elapsed=elapsed,
                times={name: elapsed - (self.history[-1].elapsed if self.history else 0.0)},
            )
        )
        if self.stopped:
            raise Stopped

    def iteration(self, iteration: Iteration, *, with_plan: bool) -> Iteration:
        """Report a pass of the loop. `with_plan`, the best known plan counts while the master has none as good."""
        best, elapsed = self._best, time.perf_counter() - self._began
        iteration = dataclasses.replace(iteration, number=len(self.history) + 1, elapsed=elapsed)
        if with_plan and best.objective < iteration.objective:
            bound = min(iteration.bound, best.objective)
            gap = relative_gap(best.objective, bound, best.instance.resolution)
            iteration = dataclasses.replace(iteration, objective=best.objective, bound=bound, gap=gap)
        self._report(iteration)
        return iteration

    def hand_over(self) -> Checkpoint | FilePath | None:
        """Leave the checkpoint to the loop, which keeps the notes in it."""
        if self._best.notes:
            self.save()
        self._keeper = None  # what it has read goes out of date
        return self._checkpoint

    def save(self) -> None:
        """Add what is best known to the checkpoint, if there is one."""
        if self._checkpoint is None or (self.history and not self._best.notes):
            return  # without notes, the history is the loop's, which has saved all that is known
        keeper = self._keeper = self._keeper or CheckpointFile(self._checkpoint, self._problem)
        best, columns, proof = self._best, self._problem.start(), self._problem.dual_start()
        if keeper.saved is not None:
            if not best.notes:
                return  # only the entropic start knows anything that the loop's own file doesn't
            columns = distinct(Columns.concatenate([keeper.saved.columns, columns]))
            proof = max(proof, keeper.saved.proof or proof, key=lambda start: start.bound or -math.inf)
        if best.notes:
            keeper.notes = best.notes | best.plan._asdict() | {"duals": best.duals.duals}
        keeper.write(columns, proof.duals, proof.bound)

    def _report(self, iteration: Iteration) -> None:
        self.history.append(iteration)
        self.stopped = asks_to_stop(self._callback, iteration)
