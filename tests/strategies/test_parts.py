import numpy as np
import pytest

import colgen
from strategies import AllColumns, BestColumns, CapPool, DeleteIdle, FirstColumns, Smoothing
from tests.listed import covering


@pytest.mark.parametrize(
    ("policy", "wanted", "chosen"),
    [
        (BestColumns(), 1, [2]),
        (BestColumns(2), 2, [2, 1]),
        (FirstColumns(2), 2, [0, 1]),
        (AllColumns(), None, [0, 1, 2]),
    ],
)
def test_policies(policy, wanted, chosen):
    candidates = colgen.Columns.from_sets(1, [[0], [1], [2]])
    assert policy.wanted(None) == wanted
    assert policy.entering(candidates, np.array([-1.0, -2, -3]), None).tolist() == chosen


@pytest.mark.parametrize("deletion", [DeleteIdle(), DeleteIdle(3), CapPool(2, 0)])
def test_deletion_keeps_the_master_smaller(deletion):
    kept, pruned = (
        colgen.solve(covering(), strategy=colgen.Strategy(deletion=rule)) for rule in (None, deletion)
    )
    assert pruned.objective == pytest.approx(kept.objective)
    assert len(pruned.columns) < len(kept.columns)


def step_after(outcomes):
    """How far from the centre 0 towards the duals 1 does smoothing price, after these outcomes?"""
    smoothing = Smoothing()
    smoothing.start(np.zeros(1), 0.0)
    for bound, improving in outcomes:
        smoothing.observe(
            colgen.PricingOutcome(duals=np.zeros(1), bound=bound, objective=9, improving=improving)
        )
    return next(smoothing.propose(np.ones(1)), np.ones(1))[0]


def test_smoothing_adjusts_itself():
    assert step_after([(-1, True)]) < step_after([]) < step_after([(1, True)]) < step_after([(1, False)])


def test_smoothing_backs_off_after_each_misprice():
    smoothing = Smoothing(0.8)
    smoothing.start(np.zeros(1), 0.0)
    assert np.concatenate(list(smoothing.propose(np.ones(1)))) == pytest.approx([0.2, 0.4, 0.8])


@pytest.mark.parametrize("make", [lambda: BestColumns(0), lambda: Smoothing(1), lambda: DeleteIdle(0.5)])
def test_bad_settings(make):
    with pytest.raises(colgen.InputError):
        make()
