"""Checking an order, and splitting it by material."""

import dataclasses
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from colgen import InputError
from colgen.kit import require_number, unknown_name
from problems.cutting_stock.inputs.dataset import Dataset, Stock
from problems.cutting_stock.inputs.lengths import Notation, as_text, exact, is_plain, unit_of

MOST_WIDTHS = 5_000
MOST_PIECES = 10**9
MOST_STOCK = 200


@dataclass(frozen=True)
class Roll:
    """A kind of stock. With a plain capacity, the cost is 1."""

    length: Fraction
    cost: Fraction
    text: str = field(compare=False)


@dataclass(frozen=True)
class Part:
    """One material's share: its `items` of the order, the demand for each length, and the supply of each roll."""

    material: str
    items: list[int] = field(default_factory=list)
    wanted: Counter[Fraction] = field(default_factory=Counter)
    supply: Counter[Roll] = field(default_factory=Counter)


class Job:
    """A checked order, with every length exact and in one unit. `places` says what errors call each item.

    Attributes
    ----------
    lengths, demands, texts : list
        For each item. `texts` are the lengths as they were typed.
    parts : list of Part
    is_plain : bool
        Whether it is just numbers and one capacity.
    """

    def __init__(self, data: Dataset, places: list[str] | None = None) -> None:
        self._data, widths = data, data.widths
        other = [data.capacity, data.kerf, data.trim, *(kind.length for kind in data.stock or ())]
        if data.unit and any(map(unit_of, [*widths, *other])):
            widths = [width if unit_of(width) else f"{as_text(width)} {data.unit}" for width in widths]
        self.notation, self.texts = Notation(widths, other), list(map(as_text, widths))
        self.kerf, self.trim = self._loss(data.kerf, "the kerf"), self._loss(data.trim, "the trim")
        self.max_pieces, self.labels, self.has_costs = data.max_pieces, data.labels, data.stock is not None
        if self.max_pieces is not None:
            require_number("max_pieces", self.max_pieces, least=1, whole=True)
        extras = (data.labels, data.materials, data.stock, self.kerf, self.trim, self.max_pieces)
        self.is_plain = not any(extras) and all(map(is_plain, [*widths, *other]))
        self._kinds = [self._kind(kind) for kind in data.stock or ()]
        if data.capacity is not None:
            self._kinds = [(self._roll(data.capacity, "the capacity", 1), MOST_PIECES, None)]
        self.lengths: list[Fraction] = []
        self.demands: list[int] = []
        for item, (width, demand) in enumerate(zip(widths, data.demands, strict=True)):
            self._add(
                width,
                demand,
                places[item]
                if places
                else f"item {item}" + (f" ({data.labels[item]})" if data.labels else ""),
            )
        self.parts = self._split()

    def room(self, roll: Roll) -> Fraction:
        """Say how much of a roll there is for pieces that each take one kerf. The last piece needs none."""
        return roll.length - self.trim + self.kerf

    def doubts(self) -> Iterator[str]:
        """Say what is allowed, but seldom meant."""
        stock = list(zip(self._data.stock or (), self._kinds, strict=False))
        if len(self.parts) > 1 and any(kind.count is not None and kind.material is None for kind, _ in stock):
            yield "each material gets the whole count of a stock that names none; write LENGTH:COUNT:COST:MATERIAL"
        if len({kind.cost is None for kind, (roll, *_) in stock if roll.cost}) > 1:
            yield "some stock has a cost, and the rest costs its length; give each a cost, or none"
        longest = max(roll.length for roll, *_ in self._kinds)
        if self.notation.is_assumed and self.kerf > longest / 50:
            yield f"the kerf is over 2% of the stock, as numbers with no unit count in {self.notation.unit} here"

    def stored(self) -> Dataset:
        """Give the order in a form that JSON keeps exactly."""
        data = self._data
        stock = data.stock and [
            Stock(
                as_text(kind.length),
                None if kind.count is None else count,
                None if kind.cost is None else as_text(kind.cost),
                material,
            )
            for kind, (_, count, material) in zip(data.stock, self._kinds, strict=True)
        ]
        given = {"capacity": data.capacity, "kerf": data.kerf, "trim": data.trim}
        texts: dict[str, Any] = {name: as_text(one) for name, one in given.items() if one is not None}
        most = self.max_pieces and int(self.max_pieces)
        return dataclasses.replace(
            data, widths=self.texts, demands=self.demands, stock=stock, max_pieces=most, **texts
        )

    def _loss(self, given: Any, name: str) -> Fraction:
        if (loss := self.notation.value(0 if given is None else given, name)) < 0:
            raise InputError(f"{name} is {given}; it can't be negative")
        return loss

    def _roll(self, given: Any, name: str, cost: Any) -> Roll:
        if (length := self.notation.value(given, name)) <= 0:
            raise InputError(f"{name} is {given}; it must be positive")
        if isinstance(cost, str) and re.fullmatch(r"[0-9]+,[0-9]{1,2}", cost):
            cost = cost.replace(",", ".")
        price = length if cost is None else exact(cost, f"the cost of the stock {given}")
        if price < 0:
            raise InputError(f"the cost of the stock {given} is {cost}; it can't be negative")
        return Roll(length, price, as_text(given))

    def _kind(self, kind: Stock) -> tuple[Roll, int, str | None]:
        count = (
            MOST_PIECES if kind.count is None else _whole(kind.count, f"the count of the stock {kind.length}")
        )
        material = None if kind.material is None else str(kind.material)
        return self._roll(kind.length, "the stock's length", kind.cost), count, material

    def _add(self, width: Any, demand: Any, place: str) -> None:
        length, count = self.notation.value(width, f"{place}: width"), _whole(demand, f"{place}: demand")
        if length <= 0:
            raise InputError(f"{place}: width is {width}; widths must be positive")
        capacity, unit = self._data.capacity, self.notation.unit
        if count and capacity is not None and length > self._kinds[0][0].length - self.trim:
            raise InputError(
                f"{place}: width {width} is more than the roll's capacity of {capacity}"
                + f", less the trim of {self._data.trim}" * bool(self.trim)
                + f"; a number with no unit counts in {unit} here"
                * bool(unit and not (unit_of(width) and unit_of(capacity)))
            )
        self.lengths.append(length)
        self.demands.append(count)

    def _split(self) -> list[Part]:
        parts: dict[str, Part] = {}
        materials = self._data.materials or [""] * len(self.demands)
        for item in (item for item, count in enumerate(self.demands) if count):
            part = parts.get(key := _folded(materials[item])) or parts.setdefault(key, Part(materials[item]))
            part.items.append(item)
            part.wanted[self.lengths[item]] += self.demands[item]
            if len(part.wanted) > MOST_WIDTHS:
                raise InputError(f"the order is past the limit of {MOST_WIDTHS:,} different widths")
        if not parts:
            raise InputError("nothing is ordered; at least one demand must be positive")
        if sum(self.demands) > MOST_PIECES:
            raise InputError(f"the order is past the limit of {MOST_PIECES:,} pieces")
        for roll, count, material in self._kinds:
            if material is not None and _folded(material) not in map(_folded, materials):
                raise InputError(
                    f"the stock {roll.text}: {unknown_name('material', material, set(materials) - {''})}"
                )
            for part in (part for key, part in parts.items() if material is None or key == _folded(material)):
                part.supply[roll] += count
                if len(part.supply) > MOST_STOCK:
                    raise InputError(f"the stock is past the limit of {MOST_STOCK} kinds for one material")
        return list(parts.values())


def _whole(given: Any, name: str) -> int:
    count = given if type(given) is int else exact(given, name)
    if count < 0 or count.denominator != 1:
        raise InputError(f"{name} is {given}; it must be a whole number, zero or more")
    return int(count)


def _folded(material: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", material).casefold().rstrip(" .").split())
