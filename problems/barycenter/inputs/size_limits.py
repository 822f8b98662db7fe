"""Refusing work that can't fit, before anything is allocated."""

import math

from colgen import InputError, MasterProblem, PyomoMaster
from colgen.kit import counted, require_memory
from problems.barycenter.instance import Instance

MOST_ENUMERATED = 10**11
"""One sweep over this many tuples takes several seconds, and a run needs hundreds of sweeps."""

MOST_DIMENSIONS = 4
"""For the entropic start, whose sites multiply about fivefold with each dimension."""

USE_AUTO = "use the strategy 'auto', which lists no tuples"


def require_room_for_points(count: int, dimension: int) -> None:
    """Refuse more points than memory can hold. The sizes are measured ones."""
    remedy = "use fewer points, or shrink the images"
    require_memory(f"a barycenter of {counted(count, 'point')}", count * (600 + 64 * dimension), remedy)


def is_beyond_proof(sizes: list[int], dimension: int) -> bool:
    """Guess whether proving the optimum for measures of these sizes takes more than a minute or so."""
    sizes = [size for size in sizes if size > 1]
    if dimension == 1 or len(sizes) < 2:
        return False
    if dimension <= MOST_DIMENSIONS:
        return sum(sizes) * len(sizes) * (dimension - 1) > 100_000
    return sum(sizes) > 30_000 if len(sizes) == 2 else math.prod(sizes) > MOST_ENUMERATED // 10


def require_few_dimensions(instance: Instance) -> None:
    """Refuse a lattice in too many dimensions."""
    if instance.dimension > MOST_DIMENSIONS:
        raise InputError(
            f"the start 'entropic' takes at most {MOST_DIMENSIONS} dimensions, and the points span "
            f"{instance.dimension}; use the start 'auto'"
        )


def require_enumerable(instance: Instance) -> None:
    """Refuse to sweep over too many tuples."""
    if instance.combinations > MOST_ENUMERATED:
        raise InputError(
            f"this strategy prices all {counted(instance.combinations, 'tuple')} in each iteration, "
            f"and its limit is {MOST_ENUMERATED:.0e}; {USE_AUTO}"
        )


def require_room_for_every_tuple(instance: Instance, master: MasterProblem) -> None:
    """Refuse an LP that may come to hold every tuple, if that can't fit. The sizes are measured ones."""
    count, length = instance.combinations, len(instance.sizes)
    per_column = 1500 + 330 * length if isinstance(master, PyomoMaster) else 400 + 110 * length
    remedy = USE_AUTO if count > MOST_ENUMERATED else "use the strategy 'n-col' or 'auto'"
    what = f"an LP over all {counted(count, 'tuple')}"
    require_memory(what, count * per_column, remedy)
    if count * length >= 2**31:
        raise InputError(f"{what} has more entries than HiGHS can number; {remedy}")
