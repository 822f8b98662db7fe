"""Decorators for Numba kernels. Applying one imports Numba, so import kernels late."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# These flags let the compiler vectorise sums. The other fast-math flags break comparisons with infinity.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy", "no_cfunc_wrapper": True}

watchers: list[Callable[[], None]] = []
"""Each is called when Numba begins to compile something that its cache doesn't have."""


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, without the GIL, and cache it on disk if any folder allows."""
    import numba

    _watch_numba()
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache folder is writable
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Let kernels call `function`. It compiles sooner than a kernel, and from Python it runs as Python."""
    from numba.extending import register_jitable

    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@functools.cache
def _watch_numba() -> None:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]  # Numba has no type information
        def on_start(self, _: object) -> None:
            for watcher in watchers:
                watcher()

        def on_end(self, _: object) -> None:
            """Nobody waits for the end."""

    event.register("numba:compile", Listener())
