"""Checking branching rules and separators."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from colgen.columns import Columns
from colgen.decision import Decision
from colgen.engine.border import Border
from colgen.engine.bounds import Lagrangian
from colgen.engine.checks import check_pricing, name_of
from colgen.errors import ContractError, InputError, refuse_class
from colgen.problem import Problem, Solution
from colgen.testing.full_model import FullModel
from colgen.testing.oracles import CLOSE, check_against_all

_Path = tuple[Decision, ...]
_STEPS, _CUTS_CHECKED = 6, 10


def check_rule(problem: Problem, rule: Any, every_column: Columns, *, trials: int = 10) -> None:
    """Hold a `strategies.BranchingRule` to brute force, on a small problem with all its columns.

    It follows `trials` seeded paths down the tree, with the problem's own costs and with random ones. Each branch must
    keep every integer solution and exclude the fractional one, and the oracles must obey it.
    """
    rule, name = _for(problem, rule), f"{name_of(rule)}.branch"

    def step(model: FullModel, path: _Path, solution: Solution, rng: np.random.Generator) -> _Path:
        if not (sides := list(rule.branch(solution) or ())):
            if not getattr(rule, "fractional_values", False) and _is_fractional(rule.whole(solution)):
                raise ContractError(f"{name} gave no decision for the fractional solution {_shown(solution)}")
            return ()
        for side in sides:
            _require_excluded(name, side, solution)
        if lost := model.lost(path, sides):
            raise ContractError(f"{name} loses an integer solution: none of {sides} keeps {_shown(lost)}")
        return (sides[rng.integers(len(sides))],)

    _walk(problem, every_column, trials, step, name)


def check_separator(problem: Problem, separator: Any, every_column: Columns, *, trials: int = 10) -> None:
    """Hold a `strategies.Separator` to brute force, as `check_rule` does a rule.

    Each cut must keep every integer solution and exclude the fractional one, and the oracles must count its dual.
    """
    separator, name = _for(problem, separator), f"{name_of(separator)}.separate"

    def step(model: FullModel, path: _Path, solution: Solution, rng: np.random.Generator) -> _Path:
        cuts = tuple(separator.separate(solution) or ())[:_CUTS_CHECKED] if _is_fractional(solution) else ()
        for cut in cuts:
            if not _has_row(cut):
                raise ContractError(f"{name} gave {cut!r}, which has no row; give it a finite lower or upper")
            _require_excluded(name, cut, solution)
            if lost := model.lost((), [cut]):
                raise ContractError(f"{name} loses an integer solution: {cut!r} cuts off {_shown(lost)}")
        return cuts

    _walk(problem, every_column, trials, step, name)


def _for(problem: Problem, part: Any) -> Any:
    refuse_class("problem", problem)
    refuse_class("the part to check", part)
    return part.for_problem(problem) if hasattr(part, "for_problem") else part


def _walk(problem: Problem, every: Columns, trials: int, step: Callable[..., _Path], name: str) -> None:
    border, rng, tried = Border(problem), np.random.default_rng(0), False
    model = FullModel(border, every)
    size = np.abs(model.costs).mean() or 1.0
    for trial in range(trials):
        noise = rng.uniform(0, size, len(model.costs)) * (trial > 0) * rng.choice([0.01, 0.3, 1])
        path: _Path = ()
        for _ in range(_STEPS):
            solution = model.solve(model.costs + noise, path)
            if solution is None or not (more := step(model, path, solution, rng)):
                break
            path, tried = path + more, True
            for scale in (0.3, 1, 3):
                _check_oracles(border, model, path, rng, scale * size)
    if not tried:
        raise InputError(
            f"{name} gave nothing on this case, so nothing was checked; choose one whose LP is fractional"
        )


def _check_oracles(
    border: Border, model: FullModel, path: _Path, rng: np.random.Generator, size: float
) -> None:
    duals = Lagrangian(border, border.rows, border.variables).admissible(
        size * rng.normal(0.5, 0.5, len(border.rows))
    )
    signs = np.array([math.isfinite(one.lower) - math.isfinite(one.upper) or _has_row(one) for one in path])
    by_decision = border.outward(size * signs * rng.uniform(0, 1, len(path)))
    request = border.request(duals, rows=border.rows, wanted=5, decisions=path, decision_duals=by_decision)
    for oracle in border.problem.oracles():
        check_pricing(oracle, request, priced := oracle.price(request))
        for decision in path if len(priced.columns) else ():
            for key in priced.columns.keys[~np.asarray(decision.allows(priced.columns), dtype=bool)][:1]:
                raise ContractError(
                    f"{name_of(oracle)}.price returned the column {key!r}, which {decision!r} forbids; "
                    "it must obey request.decisions"
                )
        check_against_all(border, name_of(oracle), request, priced, model.columns.take(model.allowed(path)))


def _require_excluded(name: str, decision: Decision, solution: Solution) -> None:
    refuse_class(f"a decision of {name}", decision, ContractError)
    total = decision.coefficients(solution.columns) @ solution.values
    if (
        np.all(decision.allows(solution.columns))
        and decision.lower - CLOSE <= total <= decision.upper + CLOSE
    ):
        raise ContractError(
            f"{name} gave {decision!r}, which doesn't cut off the solution {_shown(solution)}"
        )


def _has_row(decision: Decision) -> bool:
    return math.isfinite(decision.lower) or math.isfinite(decision.upper)


def _is_fractional(solution: Solution) -> bool:
    return bool((np.abs(solution.values - solution.values.round()) > CLOSE).any())


def _shown(solution: Solution) -> Sequence[tuple[Any, float]]:
    return list(zip(solution.columns.keys.tolist(), solution.values.round(6).tolist(), strict=True))
