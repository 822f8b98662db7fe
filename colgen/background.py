"""Waiting for a library call that can't be interrupted."""

import threading
from collections.abc import Callable
from typing import TypeVar

from colgen.deadline import Deadline

Value = TypeVar("Value")


def within(work: Callable[[], Value], deadline: Deadline) -> Value | None:
    """Run `work` in a thread, but stop waiting at the deadline or at Ctrl-C. The thread is then left to finish."""
    values: list[Value] = []
    errors: list[Exception] = []

    def run() -> None:
        try:
            values.append(work())
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=run, name="colgen-background", daemon=True)
    thread.start()
    while thread.is_alive() and not deadline.expired:
        thread.join(min(0.1, deadline.remaining))
    if errors:
        raise errors[0]
    return values[0] if values else None
