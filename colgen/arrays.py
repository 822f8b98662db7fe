"""Type names for the arrays that the packages pass around, and their dot product."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]


def inner(left: Floats, right: Floats) -> float:
    """Take a dot product without BLAS, whose rounding can depend on its number of threads."""
    return float(np.einsum("i,i", left, right))
