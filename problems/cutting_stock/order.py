"""Checking an order, and putting it in whole units."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from colgen import InputError
from colgen.kit import Ints

Length = float | str | Decimal | Fraction

MOST_WIDTHS = 5_000
MOST_PIECES = 10**9
MOST_PIECES_PER_ROLL = 100_000
_MOST_UNITS = 2**62


@dataclass(frozen=True, eq=False)
class Order:
    """Distinct widths, widest first, as whole multiples of `unit`, and a positive demand for each."""

    widths: Ints
    demands: Ints
    capacity: int
    unit: Fraction
    roll: Fraction

    def most_copies(self, demands: Ints) -> Ints:
        """Say how many copies of each width a pattern may hold: those that fit, up to the demand."""
        return np.minimum(demands, self.capacity // self.widths)


def check_order(
    widths: Iterable[Length],
    demands: Iterable[float] | None,
    capacity: Length,
    places: list[str] | None = None,
) -> Order:
    """Check the arguments of `solve`. `places` says what errors call each item."""
    if isinstance(widths, str) or not np.iterable(widths) or not (demands is None or np.iterable(demands)):
        raise InputError("widths and demands must be lists with one entry per item")
    given = list(widths)
    counts = [1] * len(given) if demands is None else list(demands)
    if len(counts) != len(given):
        raise InputError(
            f"there are {len(given)} widths but {len(counts)} demands; give one demand per width"
        )
    roll, wanted = exact(capacity, "the capacity"), Counter[Fraction]()
    if roll <= 0:
        raise InputError(f"the capacity is {capacity}; it must be positive")
    for item, (given_width, given_count) in enumerate(zip(given, counts, strict=True)):
        place = places[item] if places else f"item {item}"
        width, count = exact(given_width, f"{place}: width"), exact(given_count, f"{place}: demand")
        if width <= 0:
            raise InputError(f"{place}: width is {given_width}; widths must be positive")
        if count < 0 or count.denominator != 1:
            raise InputError(f"{place}: demand is {given_count}; demands must be whole numbers, zero or more")
        if count and width > roll:
            raise InputError(f"{place}: width {given_width} is more than the roll's capacity of {capacity}")
        if count:
            wanted[width] += int(count)
        if len(wanted) > MOST_WIDTHS:
            raise InputError(f"{place}: the order is past the limit of {MOST_WIDTHS:,} different widths")
    return _in_whole_units(wanted, roll)


def _in_whole_units(wanted: Counter[Fraction], roll: Fraction) -> Order:
    if not wanted:
        raise InputError("nothing is ordered; at least one demand must be positive")
    if wanted.total() > MOST_PIECES:
        raise InputError(f"the order is past the limit of {MOST_PIECES:,} pieces")
    widths = sorted(wanted, reverse=True)
    unit = Fraction(math.gcd(*(w.numerator for w in widths)), math.lcm(*(w.denominator for w in widths)))
    capacity = min(roll, sum(width * count for width, count in wanted.items())) // unit
    if capacity > _MOST_UNITS:
        raise InputError("the widths and capacity span more than 18 digits; round the widths")
    room, pieces = roll, 0
    for width in reversed(widths):
        taken = min(wanted[width], room // width)
        room, pieces = room - taken * width, pieces + taken
    if pieces > MOST_PIECES_PER_ROLL:
        raise InputError(f"a roll could hold {pieces:,} pieces, past the limit of {MOST_PIECES_PER_ROLL:,}")
    whole = np.array([int(width / unit) for width in widths], dtype=np.int64)
    return Order(whole, np.array([wanted[width] for width in widths], dtype=np.int64), capacity, unit, roll)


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
