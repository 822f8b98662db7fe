import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

import colgen
from colgen.runtime import memory
from colgen.runtime.registry import registered
from problems import barycenter
from problems.barycenter import Strategy
from problems.barycenter.starts.ordering import STARTS
from strategies import AllColumns, BestColumns, DeleteIdle, FirstColumns, Smoothing
from tests.problems.barycenter.reference import (
    assert_certified,
    assert_solves,
)

NAMES = sorted(registered("strategies.barycenter"))


@pytest.mark.parametrize("name", NAMES)
def test_every_method_on_both_masters(name):
    assert_solves(name, range(40))
    assert_solves(Strategy.of(name).replace(master=colgen.PyomoMaster()), range(8))


@pytest.mark.parametrize("oracle", ["box-search", "sweep", "enumeration", "dantzig-wolfe"])
@pytest.mark.parametrize("start", STARTS)
@pytest.mark.usefixtures("simplex_at_any_size")
def test_parts_combine_or_say_why_not(oracle, start):
    policies = [BestColumns(2), FirstColumns(2), AllColumns()]
    masters = [colgen.HighsMaster(), colgen.DenseMaster()]
    for seed, (policy, master, stabiliser) in enumerate(
        itertools.product(policies, masters, [None, Smoothing()])
    ):
        parts = {"policy": policy, "master": master, "stabiliser": stabiliser, "deletion": DeleteIdle(2)}
        if oracle == "dantzig-wolfe" and (start == "every-tuple" or policy == AllColumns()):
            with pytest.raises(colgen.InputError, match="whole transport plans"):
                Strategy(oracle=oracle, start=start, **parts)
        else:
            assert_solves(Strategy(oracle=oracle, start=start, **parts), [seed, seed + 50])


CLOUDS = list(np.random.default_rng(0).normal(size=(4, 4, 2)))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"iteration_limit": 4}], ids=str)
def test_every_method_is_certified_under_a_limit(name, limit):
    assert_certified(
        barycenter.solve(CLOUDS, strategy=name, **limit), CLOUDS, np.full((4, 4), 0.25), np.full(4, 0.25)
    )


def test_a_master_may_not_take_over_mass():
    def leak(model):
        model.leak = pyo.Var(bounds=(0.1, 0.1))
        for row in range(0, 16, 4):
            model.row_terms[row] += model.leak

    with pytest.raises(colgen.InputError, match="no barycenter"):
        barycenter.solve(CLOUDS, strategy=Strategy(master=colgen.PyomoMaster(extend=leak)))


@pytest.mark.parametrize("name", [name for name in NAMES if name != "auto"])
def test_too_many_tuples_are_refused(name):
    with pytest.raises(colgen.InputError, match=r"1\.00e\+35 tuples.*'auto'"):
        barycenter.solve(np.random.default_rng(0).random((35, 10, 2)), strategy=name)


@pytest.mark.parametrize("name", ["full-lp", "all-col"])
def test_an_lp_past_the_free_memory_is_refused(name, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    with pytest.raises(colgen.InputError, match="100 MB are free; use the strategy 'n-col'"):
        barycenter.solve(np.random.default_rng(0).random((6, 10, 2)), strategy=name)
