"""Refusing work that can't fit, before anything is allocated."""

from colgen import InputError, MasterProblem, PyomoMaster
from colgen.memory import require_memory, rounded
from problems.barycenter.instance import Instance

MOST_ENUMERATED = 10**11
"""One sweep over this many tuples takes several seconds, and a run needs hundreds of sweeps."""

USE_AUTO = "use the strategy 'auto', which lists no tuples"


def require_enumerable(instance: Instance) -> None:
    """Refuse to sweep over too many tuples."""
    if instance.combinations > MOST_ENUMERATED:
        raise InputError(
            f"this strategy prices all {rounded(instance.combinations)} tuples in each iteration, "
            f"and its limit is {MOST_ENUMERATED:.0e}; {USE_AUTO}"
        )


def require_room_for_every_tuple(instance: Instance, master: MasterProblem) -> None:
    """Refuse an LP that may come to hold every tuple, if that can't fit. The sizes are measured ones."""
    count, length = instance.combinations, len(instance.sizes)
    per_column = 1500 + 330 * length if isinstance(master, PyomoMaster) else 400 + 110 * length
    remedy = USE_AUTO if count > MOST_ENUMERATED else "use the strategy 'n-col' or 'auto'"
    what = f"an LP over all {rounded(count)} tuples"
    require_memory(what, count * per_column, remedy)
    if count * length >= 2**31:
        raise InputError(f"{what} has more entries than HiGHS can number; {remedy}")
