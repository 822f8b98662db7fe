"""What every `solve` keeps track of."""

import time
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from colgen.deadline import Deadline
from colgen.engine.verdict import INTERRUPTED, STOPPED, TIME_IS_UP, Verdict, final_verdict, gap_verdict
from colgen.result import Callback, Iteration, Status
from colgen.strategy import Limits

_NO_MASTER: dict[str, Any] = {"phase": 2, "columns": 0, "added": 0, "removed": 0, "pivots": 0}


class _Ended(BaseException):
    """Its arguments are the run and its verdict."""


class Run:
    """The clock, limits, history and callback of one call to a `solve`. A verdict is a pair (status, message).

    Attributes
    ----------
    limits : Limits
    deadline : Deadline
    history : list of Iteration
    stopped : bool
        Whether the callback asked to stop at the last report.
    """

    def __init__(self, limits: Limits, callback: Callback | None = None) -> None:
        self._began, self._callback = time.perf_counter(), callback
        self.limits, self.deadline, self.stopped = limits, Deadline(limits.time_limit), False
        self.history: list[Iteration] = []

    @property
    def elapsed(self) -> float:
        """Seconds since the run began."""
        return time.perf_counter() - self._began

    def report(self, **fields: Any) -> None:
        """Record an `Iteration`, and call the callback. Give at least its objective, bound, gap and times."""
        fields["number"], fields["elapsed"] = len(self.history) + 1, self.elapsed
        self.history.append(Iteration(**_NO_MASTER | fields))
        reply = self._callback(self.history[-1]) if self._callback else None
        # Only True stops: a callback such as `file.write` returns something by accident.
        self.stopped = reply is True or reply is np.True_

    def verdict(self, gap: float) -> Verdict | None:
        """Give a verdict if this proven gap will do, or if the time is up."""
        return gap_verdict(gap, self.limits.gap) or (TIME_IS_UP if self.deadline.expired else None)

    def end(self, verdict: Verdict | None = None) -> NoReturn:
        """Break out of `attempt` from any depth. The default verdict is that the callback asked for it."""
        raise _Ended(self, verdict or STOPPED)

    def attempt(
        self, work: Callable[[], Verdict], result: Callable[[Verdict], object] | None = None
    ) -> Verdict:
        """Give the verdict of `work`, of `end`, or of Ctrl-C. An error passes, with `result` as its partial one."""
        try:
            return work()
        except _Ended as ended:
            if ended.args[0] is not self:
                raise
            return ended.args[1]
        except KeyboardInterrupt:
            return INTERRUPTED
        except Exception as error:
            if result is not None:
                error.partial_result = result((Status.ERROR, repr(error)))  # type: ignore[attr-defined]
            raise

    def outcome(self, verdict: Verdict, *, revised_gap: float | None = None) -> dict[str, Any]:
        """Give a result's status, message, history and time. If finishing it changed the gap, judge that anew."""
        if revised_gap is not None:
            verdict = final_verdict(verdict, revised_gap, self.limits.gap)
        return {
            "status": verdict[0],
            "message": verdict[1],
            "history": tuple(self.history),
            "time": self.elapsed,
        }
