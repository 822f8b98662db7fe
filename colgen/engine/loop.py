"""The column-generation loop."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from colgen.deadline import Deadline
from colgen.engine.checks import check_total
from colgen.engine.pricing import Candidates, Pricer
from colgen.engine.restricted_master import RestrictedMaster
from colgen.engine.verdict import (
    INTERRUPTED,
    MASTER_VERDICTS,
    STOPPED,
    TIME_IS_UP,
    Verdict,
    diagnose,
    gap_verdict,
)
from colgen.errors import ContractError, InputError
from colgen.files.checkpoint import Checkpoint, CheckpointFile
from colgen.files.storage import FilePath
from colgen.policy import ColumnPolicy, Deletion
from colgen.problem import Problem
from colgen.result import Iteration, Result, Status
from colgen.strategy import DEFAULT_GAP, Strategy

Callback = Callable[[Iteration], object]


def solve(
    problem: Problem,
    *,
    strategy: str | Strategy = "auto",
    gap: float | None = DEFAULT_GAP,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    checkpoint: Checkpoint | FilePath | None = None,
    callback: Callback | None = None,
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

    Returns
    -------
    Result
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be an instance of a colgen.Problem subclass, not {problem!r}")
    chosen = Strategy.of(strategy)
    limits = chosen.limits.replace(gap=gap, time_limit=time_limit, iteration_limit=iteration_limit)
    run = _Run(
        problem,
        chosen.replace(limits=limits),
        callback,
        None if checkpoint is None else CheckpointFile(checkpoint, problem),
    )
    try:
        verdict = run.iterate()
    except KeyboardInterrupt:
        verdict = INTERRUPTED
    except Exception as error:
        error.partial_result = run.result((Status.ERROR, repr(error)))  # type: ignore[attr-defined]
        raise
    run.save()
    return run.result(verdict)


def asks_to_stop(callback: Callback | None, iteration: Iteration) -> bool:
    """Call the callback. Only True stops: one such as `file.write` returns something by accident."""
    reply = callback(iteration) if callback else None
    return isinstance(reply, bool | np.bool_) and bool(reply)


class _Run:
    def __init__(
        self, problem: Problem, strategy: Strategy, callback: Callback | None, keeper: CheckpointFile | None
    ) -> None:
        self.began, self.deadline = time.perf_counter(), Deadline(strategy.limits.time_limit)
        self.problem, self.strategy, self.callback = problem, strategy, callback
        self.master = RestrictedMaster(problem, strategy.master)
        self.pricer = Pricer(problem, self.master, strategy)
        self.keeper, self.opened = keeper, False
        self.history: list[Iteration] = []
        self.times: defaultdict[str, float] = defaultdict(float)

    def iterate(self) -> Verdict:
        self.open()
        while True:
            self.lapped = time.perf_counter()
            lp_status = self.master.solve(self.deadline)
            self.lap("master")
            candidates = self.pricer.price(self.deadline, self.times) if lp_status == "optimal" else None
            verdict = self.judge(lp_status, candidates)
            self.lap("pricing")
            removed, added = (0, 0) if verdict else (self.delete(), self.add(candidates))
            self.lap("update")
            stop = self.record(added, removed)
            if verdict or stop:
                return verdict or STOPPED

    def open(self) -> None:
        saved = self.keeper.saved if self.keeper else None
        self.master.open(saved.columns if saved else None)
        self.pricer.open(saved.proof if saved else None)
        self.opened = True

    def save(self) -> None:
        if self.keeper and self.opened:  # before that, the file may know more than the run does
            (bound, duals), sign = self.pricer.proof, self.master.sign
            if self.master.lp.extended:  # the bound is of another LP than the problem's own
                duals = None
            self.keeper.write(self.master.columns, None if duals is None else sign * duals, sign * bound)

    def judge(self, lp_status: str, candidates: Candidates | None) -> Verdict | None:
        limits = self.strategy.limits
        self.pricer.check_bound()
        if verdict := gap_verdict(self.pricer.gap, limits.gap) or MASTER_VERDICTS.get(lp_status):
            if verdict[0] is Status.OPTIMAL and not self.master.lp.extended:
                check_total(self.problem, self.master.pool.values)
            return verdict
        if self.pricer.infeasible:
            return Status.INFEASIBLE, "no choice of columns can meet the rows"
        if self.deadline.expired:
            return TIME_IS_UP
        if candidates is None and not self.master.boxed_in:
            return diagnose(self.master, self.pricer)
        if len(self.history) + 1 == limits.iteration_limit:
            return Status.ITERATION_LIMIT, "the iteration limit was reached"
        return None

    def delete(self) -> int:
        pool = self.master.pool
        rules: list[ColumnPolicy | Deletion] = [
            self.strategy.policy,
            *([self.strategy.deletion] if self.strategy.deletion else []),
        ]
        choices = [choice for rule in rules if len(choice := rule.leaving(pool))]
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

    def standing(self) -> tuple[float, float]:
        """The objective and the bound, in the problem's own direction."""
        objective = self.master.best[0]
        return self.master.sign * objective, self.master.sign * min(self.pricer.proof[0], objective)

    def record(self, added: int, removed: int) -> bool:
        objective, bound = self.standing()
        iteration = Iteration(
            number=len(self.history) + 1,
            phase=self.master.phase,
            objective=objective,
            bound=bound,
            gap=self.pricer.gap,
            columns=len(self.master),
            added=added,
            removed=removed,
            pivots=self.master.pivots,
            elapsed=time.perf_counter() - self.began,
            times=dict(self.times),
        )
        self.history.append(iteration)
        self.times.clear()
        if self.keeper and self.keeper.due:
            self.save()
        return asks_to_stop(self.callback, iteration)

    def result(self, verdict: Verdict) -> Result:
        status, master = verdict[0], self.master
        (objective, bound), solution = self.standing(), master.solution()
        if status is Status.UNBOUNDED:
            objective, bound, solution = -master.sign * math.inf, -master.sign * math.inf, None
        duals = master.duals if self.pricer.proof[1] is None else self.pricer.proof[1]
        return Result(
            status=status,
            message=verdict[1],
            objective=objective,
            bound=bound,
            gap=math.inf if solution is None else self.pricer.gap,
            solution=solution,
            answer=None if solution is None or status is Status.ERROR else self.problem.answer(solution),
            duals=None if duals is None else master.sign * duals,
            columns=master.columns,
            history=tuple(self.history),
            time=time.perf_counter() - self.began,
        )
