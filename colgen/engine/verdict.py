"""Whether a run is over, and why."""

import numpy as np

from colgen.engine.border import Border
from colgen.engine.bounds import OPTIMAL_GAP, least_of
from colgen.engine.checks import name_of
from colgen.engine.duplicates import column_hashes
from colgen.engine.pricing import Pricer
from colgen.engine.restricted_master import RestrictedMaster
from colgen.result import Status

Verdict = tuple[Status, str]

# With no column left to add, this gap is the LP solver's precision, whatever was asked for.
_FINEST_GAP = 1e-8

TIME_IS_UP: Verdict = (Status.TIME_LIMIT, "the time limit was reached")

STOPPED: Verdict = (Status.STOPPED, "the callback asked to stop")
INTERRUPTED: Verdict = (Status.INTERRUPTED, "interrupted from the keyboard")

MASTER_VERDICTS: dict[str, Verdict] = {
    "time_limit": TIME_IS_UP,
    "unbounded": (Status.UNBOUNDED, "the master is unbounded, so the problem is too"),
    "infeasible": (Status.INFEASIBLE, "the master's own constraints can't be met"),
    "failed": (Status.STALLED, "the LP solver failed on the master; the data may be badly scaled"),
}


def gap_verdict(gap: float, wanted: float) -> Verdict | None:
    """End the run if the proven gap is small enough."""
    if gap <= min(wanted, OPTIMAL_GAP):
        return Status.OPTIMAL, "a proven bound closes the gap"
    if gap <= wanted:
        return Status.GAP_LIMIT, f"the proven gap is within {wanted:g}"
    return None


def final_verdict(verdict: Verdict, gap: float, wanted: float) -> Verdict:
    """Judge again after a plugin has worked a solution over, and so changed its gap."""
    if verdict[0] not in (Status.OPTIMAL, Status.GAP_LIMIT):
        return gap_verdict(gap, wanted) or verdict
    stalled = (Status.STALLED, f"rounding keeps the proven gap at {gap:.2g}")
    return gap_verdict(gap, max(wanted, _FINEST_GAP) + 1e-12) or stalled


def diagnose(border: Border, master: RestrictedMaster, pricer: Pricer) -> Verdict:
    """Explain why pricing gave no column although the gap is open."""
    if verdict := gap_verdict(pricer.gap, _FINEST_GAP):
        return verdict
    master.check_duals()
    assert pricer.last is not None
    oracle, priced = pricer.last
    name = name_of(oracle)
    repeats = (
        len(priced.columns) and np.isin(column_hashes(priced.columns), column_hashes(master.columns)).all()
    )
    finding = (
        "keeps returning columns that the master already has" if repeats else "finds no improving column"
    )
    if priced.bound is None:
        doubt = "no solution exists" if master.phase == 1 else "the solution is optimal"
        return Status.UNPROVEN, f"{name} {finding}, and gives no bound, so it isn't proven that {doubt}"
    least = least_of(border.inward(priced.bound))
    if least < -1e3 * master.tolerance:
        return Status.STALLED, (
            f"{name} {finding}, yet its bound allows a reduced cost of {border.outward(least):.3g}; "
            "check that it returns its best column, and that it prices cost - duals @ column"
        )
    return Status.STALLED, f"no column improves, but rounding keeps the proven gap at {pricer.gap:.2g}"
