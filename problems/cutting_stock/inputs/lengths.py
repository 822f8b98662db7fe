"""Lengths as people type them, kept exact."""

import numbers
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, NamedTuple

from colgen import InputError

Length = float | str | Decimal | Fraction

_UNITS = {  # each one's size in mm, and its spellings
    "mm": (Fraction(1), r"millimet(?:er|re)s?|mm\.?"),
    "cm": (Fraction(10), r"centimet(?:er|re)s?|cm\.?"),
    "in": (Fraction("25.4"), r"inch(?:es)?|ins?\.?|''|\u2019\u2019|[\"”“″]"),
    "ft": (Fraction("304.8"), r"feet|foot|ft\.?|['\u2019\u2032]"),
    "yd": (Fraction("914.4"), r"yards?|yds?\.?"),
    "m": (Fraction(1000), r"met(?:er|re)s?|m\.?"),
}
_GAP, _VULGAR = "[ \u00a0\u202f\u2009]", "[¼-¾⅐-⅞]"
_JOIN = f"(?:{_GAP}|[-–]){{1,3}}"
_FRACTION = rf"(?:[0-9]+{_JOIN})?[0-9]+[/\u2044][0-9]+|(?:[0-9]+(?:{_JOIN})?)?{_VULGAR}"
_NUMBER = rf"{_FRACTION}|[0-9]+(?:[.,][0-9]+)*|\.[0-9]+"
UNIT = "|".join(spellings for _, spellings in _UNITS.values())

_FEET_AND_INCHES = (
    rf"([0-9]+)({_GAP}?(?:{_UNITS['ft'][1]})(?:{_JOIN})?)({_NUMBER})({_GAP}?(?:{_UNITS['in'][1]}))"
)
_ONE_UNIT = rf"({_NUMBER})({_GAP}?(?:{UNIT}))?"
TYPED = re.compile(f"{_FEET_AND_INCHES}|{_ONE_UNIT}", re.IGNORECASE)


class _Typed(NamedTuple):
    """A number of `unit`, with the marks that followed its feet, if it had any, and its end."""

    number: Fraction
    unit: str = ""
    feet_mark: str = ""
    mark: str = ""


class Notation:
    """The unit and style of an order: its `pieces` set them, and failing that its `other` lengths.

    Attributes
    ----------
    unit : str
        What `value` counts in: the pieces' smallest unit. Empty if no length has one.
    is_assumed : bool
        Whether `value` has given that unit to a bare number.
    """

    def __init__(self, pieces: Iterable[Any], other: Iterable[Any]) -> None:
        texts = [[one for one in group if not is_plain(one)] for group in (pieces, other)]
        own, rest = ([one for one in map(_typed, group) if one and one.unit] for group in texts)
        self._used = {one.unit for one in own + rest} | {"ft" for one in own + rest if one.feet_mark}
        self._style = min(own or rest or [_Typed(Fraction())], key=_fineness)
        self._fractions = any(re.search(f"[/\u2044]|{_VULGAR}", text) for group in texts for text in group)
        self.unit, self.is_assumed = self._style.unit, False

    def value(self, length: Any, name: str) -> Fraction:
        """Give a length in the order's unit. Errors call it `name`."""
        typed = _Typed(exact(length, name)) if is_plain(length) else _typed(length)
        if typed is None:
            raise InputError(
                f"{name} is {length[:40]!r}, which is no clear length; write one such as 2.5, 23 1/2, 7' 8\" or 1200 mm"
            )
        if typed.unit:
            return typed.number * _UNITS[typed.unit][0] / _UNITS[self.unit][0]
        if typed.number and len(self._used) > 1:
            raise InputError(
                f"{name} is {length} with no unit, but other lengths are in {' and '.join(sorted(self._used))}; "
                "give it a unit, or give its column a heading such as Length (in)"
            )
        self.is_assumed |= bool(typed.number and self.unit)
        return typed.number

    def write(self, value: Fraction) -> str:
        """Write a length as the pieces are written."""
        feet, inches = divmod(value, 12)
        if self._style.feet_mark and feet:
            rest = self.write(inches)
            return f"{feet}{self._style.feet_mark}{'0 ' * (0 < inches < 1 and '/' in rest)}{rest}"
        fraction = self._fractions and self.unit in ("", "in", "ft") and value.denominator <= 128
        return (as_text(value) if fraction else f"{float(value):.15g}") + self._style.mark


def is_plain(length: Any) -> bool:
    """Say whether a length is anything but text with a fraction, a unit or other words."""
    try:
        return not isinstance(length, str) or Decimal(length) is not None
    except InvalidOperation:
        return False


def is_typed(text: str) -> bool:
    """Say whether text is surely a length with a fraction or a unit."""
    return not is_plain(text) and "," not in text and bool(TYPED.fullmatch(text))


def unit_of(length: Any) -> str:
    """Name a length's unit, if it has one."""
    return typed.unit if not is_plain(length) and (typed := _typed(length)) else ""


def unit_named(word: str) -> str:
    """Give the short name of the unit that a word spells, if it does."""
    return next((unit for unit, (_, forms) in _UNITS.items() if re.fullmatch(forms, word.strip(), re.I)), "")


def as_text(length: Any) -> str:
    """Write any length so that it reads back exactly."""
    if isinstance(length, Fraction) and length > 1 and length % 1:
        return f"{length // 1} {length % 1}"
    return str(length).strip()


def exact(number: Any, name: str) -> Fraction:
    """Take a number at its decimal face value, so that 0.1 is one tenth."""
    if isinstance(number, numbers.Rational) and not isinstance(number, bool):
        return Fraction(int(number.numerator), int(number.denominator))
    try:
        decimal = Decimal(str(number))
        if decimal.is_finite() and abs(decimal.adjusted()) < 100:
            return Fraction(decimal)
    except InvalidOperation:
        pass
    raise InputError(
        f"{name} is {number!r}; write a plain number such as 6000 or 2.5, between 1e-99 and 1e99"
    )


def plain(length: Fraction) -> int | float:
    """Give an int if the length is whole, and else the nearest float."""
    return int(length) if length.denominator == 1 else float(length)


def _fineness(typed: _Typed) -> tuple[Fraction, bool]:
    return _UNITS[typed.unit][0] if typed.unit else Fraction(), not typed.feet_mark


def _typed(text: str) -> _Typed | None:
    if len(text) > 60 or not (found := TYPED.fullmatch(" ".join(text.split()))):
        return None
    feet, feet_mark, inches, inch_mark, amount, mark = found.groups("")
    if (number := _number(inches or amount)) is None:
        return None
    if feet:
        return _Typed(12 * int(feet) + number, "in", feet_mark, inch_mark)
    return _Typed(number, unit_named(mark), "", mark)


def _number(text: str) -> Fraction | None:
    """Give None for what could be meant in two ways."""
    if not re.fullmatch(_FRACTION, text):
        unclear = re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}|.*[.,].*[.,].*", text)
        return None if unclear else Fraction(text.replace(",", "."))
    spelt = re.sub(_VULGAR, lambda sign: " " + unicodedata.normalize("NFKD", sign[0]), text)
    *whole, above, below = re.findall("[0-9]+", spelt)
    top, bottom = int(above), int(below)
    run_together = any(0 < int(above[k:]) < bottom for k in range(1, len(above)))  # 111/2 for 11 1/2
    if not bottom or (top >= bottom and (whole or run_together)):
        return None
    return sum(map(int, whole)) + Fraction(top, bottom)
