"""An integer search in a checkpoint.

A decision is stored as its class's name and its attributes. To load it, the class is looked up among the subclasses of
`Decision` that exist already, and is not called. So nothing is imported, and no code from the file runs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from colgen import Columns, Decision, InputError, Solution
from colgen.files.plain_data import decode, encode
from strategies.integer.open_nodes import Open
from strategies.integer.restriction import Restriction
from strategies.integer.state import SearchState
from strategies.integer.tree import Tree
from strategies.rules.decisions import attributes_of


class SavedSearch:
    """Turns a search into plain data and back.

    A decision may refer to the `parts`: the problem, rules and separators.
    """

    def __init__(self, state: SearchState, parts: Sequence[Any], saved: dict[str, Any] | None) -> None:
        self._state, self._saved = state, saved or {}
        self._labels = list(map(_label, parts))
        self._known = {f"{place}": part for place, part in enumerate(parts)}
        for place, part in enumerate(parts):  # a graph, say, that a decision shares with its rule
            held = getattr(part, "__dict__", {}).items()
            self._known |= {f"{place}.{name}": value for name, value in held if not _is_plain(value)}

    def document(self, tree: Tree | None, *, trusted: bool = True) -> dict[str, Any]:
        """Give the incumbent; and unless they aren't `trusted`, the bound and the tree."""
        state, best = self._state, self._state.best[1]
        document = {
            "incumbent": best and encode([best.columns, best.values, best.variables, dict(best.extras)])
        }
        if not trusted or state.strategy.master.extended:  # such a master's figures are of another problem
            return document if not trusted else self._saved
        document["bound"] = state.bound if math.isfinite(state.bound) else None
        try:
            return document | {"tree": self._saved.get("tree") if tree is None else self._encoded(tree)}
        except InputError:
            return document

    def restore_figures(self) -> None:
        """Take up the incumbent and the bound."""
        state, saved = self._state, self._saved
        if state.strategy.master.extended:
            return
        if saved.get("incumbent"):
            columns, values, variables, extras = decode(saved["incumbent"])
            solution = Solution(columns=columns, values=values, variables=variables, extras=extras)
            state.offer_if_whole(solution, state.cost(solution))
        if saved.get("bound") is not None:
            state.bound = max(state.bound, saved["bound"])

    def restored_tree(self, plant: Callable[[Columns], Tree]) -> Tree | None:
        """Fill the tree that `plant` makes from some columns. Give None if there is none, or it is of other rules."""
        saved, state = self._saved.get("tree"), self._state
        if not saved or saved["parts"] != self._labels or state.strategy.master.extended:
            return None
        classes = {_name(kind): kind for kind in _subclasses(Decision)}
        try:
            decisions = [
                _rebuilt(classes[name], decode(held, self._known)) for name, held in saved["decisions"]
            ]
        except (KeyError, TypeError):
            return None
        tree = plant(decode(saved["columns"]))
        for place in saved["cuts"]:
            tree.settings.cuts.add(decisions[place])
        for bound, path, cuts in saved["nodes"]:
            path, cuts = (tuple(decisions[k] for k in part) for part in (path, cuts))
            node = Restriction(path=path, cuts=cuts, ages=(0,) * len(cuts))
            tree.open.add(Open(node, max(state.bound, -math.inf if bound is None else bound)))
        tree.floor = math.inf if saved["floor"] is None else saved["floor"]
        return tree

    def _encoded(self, tree: Tree) -> dict[str, Any]:
        places: dict[int, int] = {}
        decisions: list[Any] = []
        names = {id(value): name for name, value in self._known.items()}

        def place_of(decision: Decision) -> int:
            if id(decision) not in places:
                if "<locals>" in (name := _name(type(decision))):  # it may hold more than its attributes
                    raise InputError(f"{name} is a local class")
                places[id(decision)] = len(decisions)
                decisions.append([name, encode(attributes_of(decision), names)])
            return places[id(decision)]

        nodes = [
            [
                one.bound if one.bound > -math.inf else None,
                *(list(map(place_of, part)) for part in (one.node.path, one.node.cuts)),
            ]
            for one in (*tree.parked, *tree.open)
        ]
        return {
            "parts": self._labels,
            "nodes": nodes,
            "cuts": list(map(place_of, tree.settings.cuts)),
            "decisions": decisions,
            "floor": tree.floor if math.isfinite(tree.floor) else None,
            "columns": encode(tree.lp.every_column),
        }


def _rebuilt(kind: type, held: dict[str, Any]) -> Decision:
    decision: Decision = object.__new__(kind)
    slots = {name for base in kind.__mro__ for name in vars(base).get("__slots__", ())}
    for name, value in held.items():
        if name in slots:
            object.__setattr__(decision, name, value)
        else:
            vars(decision)[name] = value
    return decision


def _is_plain(value: Any) -> bool:
    return value is None or isinstance(
        value, str | int | float | np.generic | np.ndarray | tuple | list | dict | set | frozenset
    )


def _label(part: Any) -> str:
    functions = (
        value.__qualname__ for value in getattr(part, "__dict__", {}).values() if hasattr(value, "__code__")
    )
    return " ".join([type(part).__qualname__, *functions])


def _name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


def _subclasses(kind: type[Decision]) -> Iterator[type[Decision]]:
    """Later ones come last, so a notebook's newest definition counts."""
    for subclass in kind.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)
