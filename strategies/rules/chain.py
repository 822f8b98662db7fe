"""Several rules as one."""

import itertools
from collections.abc import Sequence
from typing import Any

from colgen import ContractError, Decision, InputError, Problem, Solution
from colgen.errors import refuse_class
from strategies.rules.branching import BranchingRule, Node, ReadyRule


def parts_for(problem: Problem, given: Any, argument: str, method: str) -> list[Any]:
    """Check one part or a list of them, and let each see the problem."""
    parts = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    for part in parts:
        refuse_class(argument, part)
        if not callable(getattr(part, method, None)):
            raise InputError(f"{argument} takes objects with a {method} method, not {part!r}")
    return [part.for_problem(problem) if hasattr(part, "for_problem") else part for part in parts]


class Chain:
    """The first rule that has something to branch on is used.

    Attributes
    ----------
    mixes : bool
        Whether fractional values count as integer once no rule has anything to branch on.
    trusted : bool
        Whether they do so anyway, with a warning: a lone rule of the user's has the last word.
    """

    def __init__(self, rules: Sequence[BranchingRule]) -> None:
        self.rules, self.name = rules, ", ".join(type(rule).__name__ for rule in rules)
        self.mixes = any(getattr(rule, "fractional_values", False) for rule in rules)
        self.trusted = len(rules) == 1 and not isinstance(rules[0], ReadyRule)

    def splits(self, solution: Solution) -> bool:
        """Say whether some rule would branch."""
        return any(_checked(rule, rule.branch(solution)) for rule in self.rules)

    def candidates(self, node: Node, most: int) -> list[list[Decision]]:
        """Give the first rule's offers, at most so many."""
        for rule in self.rules:
            offered = getattr(type(rule), "branch_candidates", BranchingRule.branch_candidates)(rule, node)
            checked = (_checked(rule, one) for one in itertools.islice(offered or (), most))
            if found := [one for one in checked if one]:
                return found
        return []

    def implied(self, node: Node) -> tuple[Decision, ...]:
        """Gather the rules' implied decisions."""
        asked = (rule for rule in self.rules if hasattr(rule, "implied_decisions"))
        return tuple(decision for rule in asked for decision in _checked(rule, rule.implied_decisions(node)))

    def whole(self, solution: Solution) -> Solution:
        """Let each rule put a solution in its final form."""
        for rule in self.rules:
            solution = rule.whole(solution)
        return solution


def _checked(rule: BranchingRule, given: Any) -> list[Decision]:
    if isinstance(given, Decision):
        raise ContractError(
            f"{type(rule).__name__} gave a lone decision as a way to branch; give a list of its sides"
        )
    decisions = list(given or ())
    for decision in decisions:
        refuse_class(f"a decision of {type(rule).__name__}.branch", decision, ContractError)
    return decisions
