"""The column-generation loop."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from colgen.deadline import Deadline
from colgen.errors import ContractError, InputError
from colgen.pricing import Candidates, Pricer
from colgen.problem import Problem
from colgen.restricted import RestrictedMaster
from colgen.result import Iteration, Result, Status
from colgen.strategy import Strategy
from colgen.verdict import MASTER_VERDICTS, TIME_IS_UP, Verdict, diagnose, gap_verdict

Callback = Callable[[Iteration], object]


def solve(
    problem: Problem,
    *,
    strategy: str | Strategy = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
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
    run = _Run(problem, chosen.replace(limits=limits), callback)
    try:
        verdict = run.iterate()
    except KeyboardInterrupt:
        verdict = (Status.INTERRUPTED, "interrupted from the keyboard")
    except Exception as error:
        error.partial_result = run.result((Status.ERROR, repr(error)))  # type: ignore[attr-defined]
        raise
    return run.result(verdict)


class _Run:
    def __init__(self, problem: Problem, strategy: Strategy, callback: Callback | None) -> None:
        self.began, self.deadline = time.perf_counter(), Deadline(strategy.limits.time_limit)
        self.problem, self.strategy, self.callback = problem, strategy, callback
        self.master = RestrictedMaster(problem, strategy.master)
        self.pricer = Pricer(problem, self.master, strategy)
        self.history: list[Iteration] = []
        self.times: Counter[str] = Counter()

    def iterate(self) -> Verdict:
        self.master.open()
        self.pricer.open()
        while True:
            with self.timing("master"):
                lp_status = self.master.solve(self.deadline)
            with self.timing("pricing"):
                candidates = self.pricer.price(self.deadline, self.times) if lp_status == "optimal" else None
            verdict = self.judge(lp_status, candidates)
            with self.timing("update"):
                removed = 0 if verdict else self.delete()
                added = 0 if verdict else self.add(candidates)
            stop = self.record(added, removed)
            if verdict or stop:
                return verdict or (Status.STOPPED, "the callback asked to stop")

    def judge(self, lp_status: str, candidates: Candidates | None) -> Verdict | None:
        limits = self.strategy.limits
        self.pricer.check_bound()
        if verdict := gap_verdict(self.pricer.gap, limits.gap) or MASTER_VERDICTS.get(lp_status):
            return verdict
        if self.pricer.infeasible:
            return Status.INFEASIBLE, "no choice of columns can meet the rows"
        if self.deadline.expired:
            return TIME_IS_UP
        if candidates is None:
            return diagnose(self.master, self.pricer)
        if len(self.history) + 1 == limits.iteration_limit:
            return Status.ITERATION_LIMIT, "the iteration limit was reached"
        return None

    def delete(self) -> int:
        pool = self.master.pool
        leaving = np.zeros(len(pool.columns), dtype=bool)
        leaving[self.strategy.policy.leaving(pool)] = True
        if self.strategy.deletion is not None:
            leaving[self.strategy.deletion.leaving(pool)] = True
        return self.master.remove(leaving)

    def add(self, candidates: Candidates | None) -> int:
        assert candidates is not None
        policy, columns = self.strategy.policy, candidates.columns
        entering = np.zeros(len(columns), dtype=bool)
        entering[policy.entering(columns, candidates.reduced_costs, self.master.pool)] = True
        count = int(np.count_nonzero(entering))
        if not count:
            raise ContractError(
                f"{type(policy).__name__}.entering chose no column; it must choose at least one"
            )
        self.master.add(
            columns if count == len(columns) else columns.take(entering), candidates.fingerprints[entering]
        )
        return count

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.times.update({step: time.perf_counter() - began})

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
            columns=len(self.master.columns),
            added=added,
            removed=removed,
            pivots=self.master.pivots,
            elapsed=time.perf_counter() - self.began,
            times=dict(self.times),
        )
        self.history.append(iteration)
        self.times.clear()
        reply = self.callback(iteration) if self.callback else None
        # A callback such as `file.write` returns something by accident, and must not stop the run.
        return isinstance(reply, bool | np.bool_) and bool(reply)

    def result(self, verdict: Verdict) -> Result:
        status, master = verdict[0], self.master
        (objective, bound), solution = self.standing(), master.best[1]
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
