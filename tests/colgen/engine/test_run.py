import time

import pytest

import colgen
from colgen.kit import Run
from tests.listed import covering

FIGURES = {"objective": 2.0, "bound": 1.0, "gap": 0.5, "times": {}}


@pytest.mark.parametrize(("reply", "stops"), [(True, True), (None, False), (12, False)])
def test_reports_are_numbered_and_only_true_stops(reply, stops):
    run = Run(colgen.Limits(), lambda iteration: reply)
    run.report(**FIGURES)
    run.report(**vars(run.history[0]))
    assert ([step.number for step in run.history], run.stopped) == ([1, 2], stops)


def test_a_run_can_be_ended_from_inside_another():
    outer = Run(colgen.Limits())
    verdict = outer.attempt(lambda: colgen.solve(covering(), callback=lambda iteration: outer.end()))
    assert verdict[0] == "stopped"


@pytest.mark.parametrize(
    ("status", "gap", "revised"),
    [("optimal", 1e-3, "stalled"), ("time_limit", 0, "optimal"), ("time_limit", 1, "time_limit")],
)
def test_a_revised_gap_is_judged_anew(status, gap, revised):
    assert Run(colgen.Limits()).outcome((colgen.Status(status), ""), revised_gap=gap)["status"] == revised


def test_waiting_gives_a_value_an_error_or_none_at_the_deadline():
    assert colgen.Deadline().wait_for(lambda: 7) == 7
    assert colgen.Deadline(0).wait_for(lambda: time.sleep(5) or 7) is None
    with pytest.raises(ValueError, match="invalid literal"):
        colgen.Deadline().wait_for(lambda: int("a"))
