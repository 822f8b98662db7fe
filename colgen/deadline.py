"""The moment at which a run must stop."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Value = TypeVar("Value")


class Deadline:
    """A moment `seconds` from now; None means never."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return Deadline, (self.remaining,)  # another machine has another clock

    @property
    def remaining(self) -> float:
        """Seconds left: never negative, and infinite without a limit."""
        return max(0.0, self._end - time.monotonic())

    @property
    def expired(self) -> bool:
        """Whether the time is up."""
        return time.monotonic() >= self._end

    def wait_for(self, work: Callable[[], Value]) -> Value | None:
        """Make a call that can't be interrupted, in a thread. At the deadline, give None and leave it to finish."""
        outcome: Future[Value] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=run, name="colgen-background", daemon=True)
        thread.start()
        while thread.is_alive() and not self.expired:
            thread.join(min(0.1, self.remaining))  # in short waits, which let Ctrl-C through
        return outcome.result() if outcome.done() else None
