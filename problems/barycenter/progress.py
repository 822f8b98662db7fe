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
from problems.barycenter.coupling import Plan
from problems.barycenter.formulation import Formulation


class Stopped(Exception):
    """The callback asked to stop during the start."""


class Progress:
    """Reports on a problem's opening. What a checkpoint has noted of the start goes into that opening at once.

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
        self._problem, self._opening = problem, problem.opening
        self._callback, self._checkpoint, self._began = callback, checkpoint, began
        self._keeper = None if checkpoint is None else CheckpointFile(checkpoint, problem)
        self.history: list[Iteration] = []
        self.resumed, self.stopped = self._keeper is not None and self._keeper.saved is not None, False
        if self._keeper is not None and (notes := self._keeper.notes):
            self._opening.notes = notes
            self._opening.offer_plan(Plan(notes["tuples"], notes["masses"]))
            self._opening.guesses.append(notes["duals"])

    def step(self, name: str) -> None:
        """Report a step of the start. Raise `Stopped` if the callback asks for it."""
        opening, elapsed = self._opening, time.perf_counter() - self._began
        if self._keeper is not None and self._keeper.due:
            self.save()
        self._report(
            Iteration(
                number=len(self.history) + 1,
                phase=2,
                objective=opening.objective,
                bound=min(opening.bound, opening.objective),
                gap=opening.gap,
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
        """Report a pass of the loop. `with_plan`, the opening's plan counts while the master has none as good."""
        opening, elapsed = self._opening, time.perf_counter() - self._began
        iteration = dataclasses.replace(iteration, number=len(self.history) + 1, elapsed=elapsed)
        if with_plan and opening.objective < iteration.objective:
            bound = min(iteration.bound, opening.objective)
            gap = relative_gap(opening.objective, bound, opening.instance.resolution)
            iteration = dataclasses.replace(iteration, objective=opening.objective, bound=bound, gap=gap)
        self._report(iteration)
        return iteration

    def hand_over(self) -> Checkpoint | FilePath | None:
        """Leave the checkpoint to the loop, which keeps the notes in it."""
        if self._opening.notes:
            self.save()
        self._keeper = None  # what it has read goes out of date
        return self._checkpoint

    def save(self) -> None:
        """Add the opening to the checkpoint, if there is one."""
        if self._checkpoint is None or (self.history and not self._opening.notes):
            return  # without notes, the history is the loop's, which has saved all that is known
        keeper = self._keeper = self._keeper or CheckpointFile(self._checkpoint, self._problem)
        opening, columns, proof = self._opening, self._problem.start(), self._problem.dual_start()
        if keeper.saved is not None:
            if not opening.notes:
                return  # only the entropic start knows anything that the loop's own file doesn't
            columns = distinct(Columns.concatenate([keeper.saved.columns, columns]))
            proof = max(proof, keeper.saved.proof or proof, key=lambda start: start.bound or -math.inf)
        if opening.notes:
            keeper.notes = opening.notes | opening.plan._asdict() | {"duals": opening.duals.duals}
        keeper.write(columns, proof.duals, proof.bound)

    def _report(self, iteration: Iteration) -> None:
        self.history.append(iteration)
        self.stopped = asks_to_stop(self._callback, iteration)
