"""The errors that colgen raises on purpose."""

import difflib
import numbers
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """The data or options can't be used. The message names the place and the remedy."""


class ContractError(RuntimeError):
    """A problem, oracle, policy or master broke the contract of its interface."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Make the error for a name that isn't among `known`, with the nearest one as a suggestion."""
    spellings = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).casefold(), spellings, n=1)
    hint = f"did you mean {spellings[nearest[0]]!r}? " if nearest else ""
    return InputError(
        f"unknown {kind} {name!r}; {hint}choose from: {', '.join(spellings.values()) or '(there is none)'}"
    )


def require_number(name: str, value: Any, *, least: float, whole: bool = False) -> None:
    """Raise an `InputError` unless the option `name` is a number of at least `least`."""
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, bool) or not isinstance(value, kind) or not float(value) >= least:
        raise InputError(f"{name} is {value!r}; it must be a {'whole ' * whole}number, {least} or more")


def refuse_class(name: str, value: object, error: type[Exception] = InputError) -> None:
    """Catch a class that was given in place of an object."""
    if isinstance(value, type):
        raise error(f"{name} is the class {value.__name__}, not an object of it; write {value.__name__}(...)")
