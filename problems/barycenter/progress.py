"""One history and one checkpoint for a start's steps and the loop's iterations."""

import math

from colgen import Checkpoint, Columns, Iteration
from colgen.kit import CheckpointFile, FilePath, Run, distinct, relative_gap
from problems.barycenter.formulation import Formulation
from problems.barycenter.plan import Plan


class Progress:
    """Reports and saves what is best known. A checkpoint's notes on the start are added to that at once.

    Attributes
    ----------
    resumed : bool
        Whether there was a checkpoint to begin from.
    """

    def __init__(self, problem: Formulation, run: Run, checkpoint: Checkpoint | FilePath | None) -> None:
        self._problem, self._best, self._run, self._checkpoint = problem, problem.best, run, checkpoint
        self._file = None if checkpoint is None else CheckpointFile(checkpoint, problem)
        self.resumed = self._file is not None and self._file.columns is not None
        if self._file is not None and (notes := self._file.notes):
            self._best.notes = notes
            self._best.offer_plan(Plan(notes["tuples"], notes["masses"]))
            self._best.guesses.append(notes["duals"])

    def step(self, name: str) -> None:
        """Report a step of the start, and end the run if the callback asks for it."""
        best, run = self._best, self._run
        if self._file is not None and self._file.due:
            self.save()
        times = {name: run.elapsed - (run.history[-1].elapsed if run.history else 0.0)}
        run.report(objective=best.objective, bound=min(best.bound, best.objective), gap=best.gap, times=times)
        if run.stopped:
            run.end()

    def iteration(self, iteration: Iteration, *, with_best: bool) -> None:
        """Report a pass of the loop. `with_best`, the best known plan and bound count where they beat its own."""
        fields, best = dict(vars(iteration)), self._best
        if self._file is not None and self._file.due:
            self.save()
        if with_best:
            objective = min(best.objective, iteration.objective)
            bound = min(max(best.bound, iteration.bound), objective)
            fields.update(
                objective=objective,
                bound=bound,
                gap=relative_gap(objective, bound, self._problem.absolute_gap),
            )
        self._run.report(**fields)

    def hand_over(self) -> Checkpoint | FilePath | None:
        """Leave the checkpoint to the loop, which keeps the notes in it."""
        if self._best.notes:
            self.save()
        self._file = None  # what it has read goes out of date
        return self._checkpoint

    def save(self) -> None:
        """Add what is best known to the checkpoint, if there is one."""
        best = self._best
        if self._checkpoint is None or (not best.notes and (self._run.history or self.resumed)):
            return  # only the entropic start knows anything that the loop's own file doesn't
        file = self._file = self._file or CheckpointFile(self._checkpoint, self._problem)
        columns, proof = self._problem.start(), self._problem.dual_start()
        if file.columns is not None:
            columns = distinct(Columns.concatenate([file.columns, columns]))
            proof = max(proof, file.proof or proof, key=lambda start: start.bound or -math.inf)
        if best.notes:
            file.notes = best.notes | best.plan._asdict() | {"duals": best.duals.duals}
        file.write(columns, proof)
