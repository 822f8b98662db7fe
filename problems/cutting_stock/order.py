"""One material's order in whole units."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from colgen import InputError
from colgen.kit import Ints

MOST_PIECES_PER_ROLL = 100_000
MOST_UNITS = 2**62
TOO_FINE = "the widths and capacity span more than 18 digits; round the widths"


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

    def most_pieces(self) -> int:
        """Say how many pieces in all one roll can hold."""
        room, pieces = self.capacity, 0
        for width, demand in zip(self.widths[::-1].tolist(), self.demands[::-1].tolist(), strict=True):
            taken = min(demand, room // width)
            room, pieces = room - taken * width, pieces + taken
        return pieces


def in_whole_units(wanted: Counter[Fraction], roll: Fraction) -> Order:
    """Divide the widths and the roll by the widths' greatest common divisor."""
    widths = sorted(wanted, reverse=True)
    unit = common_divisor(widths)
    capacity = min(roll, sum(width * count for width, count in wanted.items())) // unit
    if max(capacity, widths[0] // unit) > MOST_UNITS:
        raise InputError(TOO_FINE)
    whole, demands = np.array([[width // unit, wanted[width]] for width in widths], dtype=np.int64).T.copy()
    order = Order(whole, demands, capacity, unit, roll)
    if (pieces := order.most_pieces()) > MOST_PIECES_PER_ROLL:
        raise InputError(f"a roll could hold {pieces:,} pieces, past the limit of {MOST_PIECES_PER_ROLL:,}")
    return order


def common_divisor(values: Iterable[Fraction]) -> Fraction:
    """Find the greatest number of which all these are whole multiples."""
    tops, bottoms = zip(*(value.as_integer_ratio() for value in values), strict=True)
    return Fraction(math.gcd(*tops), math.lcm(*bottoms))


def fill(
    widths: Ints, left: Ints, room: int, pieces: int = MOST_PIECES_PER_ROLL
) -> Iterator[tuple[int, int]]:
    """Fill one roll by first-fit decreasing, with at most so many `pieces`. Yield each item with its copies."""
    item = 0
    while pieces and len(fitting := np.flatnonzero((left[item:] > 0) & (widths[item:] <= room))):
        item += int(fitting[0])
        copies = min(int(left[item]), room // int(widths[item]), pieces)
        yield item, copies
        room, pieces, item = room - copies * int(widths[item]), pieces - copies, item + 1
