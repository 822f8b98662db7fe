"""Decorators for Numba kernels. Applying one imports Numba, so import kernels late."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# These flags let the compiler vectorise sums. The other fast-math flags break comparisons with infinity.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, without the GIL, and cache it on disk if any folder allows."""
    import numba

    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache folder is writable
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Let kernels call `function`. It compiles sooner than a kernel, and from Python it runs as Python."""
    from numba.extending import register_jitable

    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))
