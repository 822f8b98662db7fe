"""The moment at which a run must stop."""

import math
import time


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
