"""Refusing work that memory can't hold."""

import contextlib
from pathlib import Path

from colgen.errors import InputError
from colgen.runtime.terminal import counted

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_TOO_SMALL_TO_CHECK = 50_000_000


def fits_in_memory(need: int) -> bool:
    """Whether that many bytes are free."""
    return need <= _TOO_SMALL_TO_CHECK or need <= available_bytes()


def require_memory(what: str, need: int, remedy: str) -> None:
    """Refuse `what` if it needs more bytes than are free."""
    if not fits_in_memory(need):
        size, free = (counted(count // 10**6, "MB") for count in (need, available_bytes()))
        raise InputError(f"{what} needs about {size}, and {free} are free; {remedy}")


def available_bytes() -> int:
    """Take the least of the free memory, what a container allows, and what ``ulimit -v`` allows."""
    import psutil

    process = psutil.Process()
    used, room = process.memory_info(), [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # no such file, or it says "max"
            room.append(int(Path(path).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(limit - used.vms)
    return max(0, min(room))
