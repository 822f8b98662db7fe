"""The column-generation loop."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from colgen.engine.border import Border
from colgen.engine.checks import check_total
from colgen.engine.pricing import Candidates, Pricer
from colgen.engine.restricted_master import RestrictedMaster
from colgen.engine.run import Run
from colgen.engine.verdict import MASTER_VERDICTS, STOPPED, TIME_IS_UP, Verdict, diagnose, gap_verdict
from colgen.errors import ContractError, InputError, refuse_class
from colgen.files.checkpoint import Checkpoint, CheckpointFile
from colgen.files.text import FilePath
from colgen.problem import DualStart, Problem
from colgen.result import Callback, Result, Status
from colgen.runtime.progress import with_progress
from colgen.strategy import DEFAULT_GAP, Limits, Strategy


@with_progress
def solve(
    problem: Problem,
    *,
    strategy: str | Strategy = "auto",
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    checkpoint: Checkpoint | FilePath | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Result:
    """Solve a problem's linear program by column generation.

    A limit, the callback or Ctrl-C ends the run with the best solution and bound so far. If a part
    raises, its exception passes through, with that result as its ``partial_result`` attribute.

    Parameters
    ----------
    problem : Problem
    strategy : str or Strategy
        The parts to use, or the name of a registered strategy.
    gap, time_limit, iteration_limit : optional
        These replace the strategy's `Limits`, whose defaults are a gap of 1e-8 and no other limit.
    checkpoint : path or colgen.Checkpoint, optional
        Resume from this file if it exists, and save the columns and the bound to it as the run goes on.
    callback : callable, optional
        Called with each `Iteration`. Returning True stops the run.
    progress : bool
        Show the run as it goes: a live line on a terminal or in a notebook, and otherwise plain lines on standard
        error.

    Returns
    -------
    Result
    """
    refuse_class("problem", problem)
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be an instance of a colgen.Problem subclass, not {problem!r}")
    chosen, border = Strategy.of(strategy), Border(problem)
    limits = chosen.limits.replace(gap=gap, time_limit=time_limit, iteration_limit=iteration_limit)
    file = None if checkpoint is None else CheckpointFile(checkpoint, problem)
    return solve_across(border, chosen, limits, file, callback)


def solve_across(
    border: Border,
    strategy: Strategy,
    limits: Limits,
    file: CheckpointFile | None,
    callback: Callback | None,
    prepare: Callable[[], None] = lambda: None,
) -> Result:
    """Do the work of `solve`. `prepare` runs first, and Ctrl-C or an error in it ends the run as usual."""
    run = Run(limits, border.reporting(callback))
    loop = Loop(border, strategy, run, file)

    def work() -> Verdict:
        prepare()
        return loop.iterate()

    try:
        verdict = run.attempt(work, lambda verdict: border.outward(loop.result(verdict)))
    except ContractError:
        loop.save()  # the file may hold a bound that has just been refuted
        raise
    loop.save()
    return border.outward(loop.result(verdict))


class Loop:
    """Column generation, in minimising form, within the limits of `run`."""

    def __init__(
        self,
        border: Border,
        strategy: Strategy,
        run: Run,
        file: CheckpointFile | None,
        master: RestrictedMaster | None = None,
    ) -> None:
        self.border, self.strategy, self.run, self.file, self.opened = border, strategy, run, file, False
        self.master = RestrictedMaster(border, strategy.master) if master is None else master
        self.pricer = Pricer(border, self.master, strategy, run.limits.gap)
        self.times: defaultdict[str, float] = defaultdict(float)

    def iterate(self, *, proving: bool = True) -> Verdict:
        self.open()
        while True:
            self.lapped = time.perf_counter()
            lp_status = self.master.solve(self.run.deadline)
            self.lap("master")
            candidates = self.pricer.price(self.run.deadline, self.times) if lp_status == "optimal" else None
            verdict = self.judge(lp_status, candidates)
            self.lap("pricing")
            removed, added = (0, 0) if verdict else (self.delete(), self.add(candidates))
            self.lap("update")
            self.record(added, removed)
            if verdict or self.run.stopped:
                if proving and verdict != TIME_IS_UP:
                    self.pricer.hear_every_oracle()
                return verdict or STOPPED

    def open(self) -> None:
        self.master.open(self.file.columns if self.file else None)
        self.pricer.open(self.file.proof if self.file else None)
        self.opened = True

    def save(self) -> None:
        if self.file and self.opened:  # before that, the file may know more than the run does
            bound, duals = self.pricer.proof
            # An extended master's bound is of another LP than the problem's own.
            proof = None if duals is None or self.master.lp.extended else DualStart(duals=duals, bound=bound)
            self.file.write(self.master.columns, self.border.outward(proof))

    def judge(self, lp_status: str, candidates: Candidates | None) -> Verdict | None:
        limits = self.run.limits
        self.pricer.check_bound()
        if verdict := gap_verdict(self.pricer.gap, limits.gap) or MASTER_VERDICTS.get(lp_status):
            if verdict[0] is Status.OPTIMAL and not self.master.lp.extended:
                check_total(self.border.problem, self.master.pool.values)
            return verdict
        if self.pricer.infeasible:
            return Status.INFEASIBLE, "no choice of columns can meet the rows"
        if self.run.deadline.expired:
            return TIME_IS_UP
        if self.pricer.satisfied:
            return STOPPED
        if candidates is None and not self.master.boxed_in:
            return diagnose(self.border, self.master, self.pricer)
        if len(self.run.history) + 1 == limits.iteration_limit:
            return Status.ITERATION_LIMIT, "the iteration limit was reached"
        return None

    def delete(self) -> int:
        pool, rules = self.master.pool, (self.strategy.policy, self.strategy.deletion)
        if len(self.master) <= self.master.kept:
            return 0
        choices = [choice for rule in rules if rule is not None and len(choice := rule.leaving(pool))]
        if not choices:
            return 0
        leaving = np.zeros(len(pool), dtype=bool)
        for choice in choices:
            leaving[choice] = True
        return self.master.remove(leaving)

    def add(self, candidates: Candidates | None) -> int:
        if candidates is None:  # the box widens instead
            return 0
        policy, columns = self.strategy.policy, candidates.columns
        entering: Any = np.asarray(policy.entering(columns, candidates.reduced_costs, self.master.pool))
        count = int(np.count_nonzero(entering)) if entering.dtype == bool else len(entering)
        if not count:
            raise ContractError(
                f"{type(policy).__name__}.entering chose no column; it must choose at least one"
            )
        self.master.add(columns if count == len(columns) else columns.take(entering))
        return count

    def lap(self, step: str) -> None:
        """Charge the time since the last lap to `step`."""
        now = time.perf_counter()
        self.times[step], self.lapped = now - self.lapped, now

    def standing(self) -> dict[str, Any]:
        objective = self.master.best[0]
        return {"objective": objective, "bound": min(self.pricer.proof[0], objective), "gap": self.pricer.gap}

    def record(self, added: int, removed: int) -> None:
        if self.file and self.file.due:
            self.save()
        master, times = self.master, dict(self.times)
        self.times.clear()
        counts = {"columns": len(master), "added": added, "removed": removed, "pivots": master.pivots}
        self.run.report(phase=master.phase, times=times, **counts, **self.standing())

    def result(self, verdict: Verdict) -> Result:
        standing, solution, proof = self.standing(), self.master.solution(), self.pricer.proof[1]
        if verdict[0] is Status.UNBOUNDED:
            standing, solution = {"objective": -math.inf, "bound": -math.inf, "gap": math.inf}, None
        problem, failed = self.border.problem, verdict[0] is Status.ERROR
        return Result(
            solution=solution,
            answer=None if solution is None or failed else problem.answer(solution),
            duals=self.master.duals if proof is None else proof,
            columns=self.master.columns,
            **standing | self.run.outcome(verdict),
        )
