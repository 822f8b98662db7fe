"""A plan in the user's own notation."""

import itertools
from fractions import Fraction

from problems.cutting_stock.inputs.dataset import gather
from problems.cutting_stock.inputs.job import Job
from problems.cutting_stock.inputs.lengths import plain
from problems.cutting_stock.result import Pattern, Result


class Wording:
    """Writes the parts of a result's patterns. `job` is the order that the result holds."""

    def __init__(self, result: Result) -> None:
        self.job = job = Job(
            result.data or gather(result.widths, demands=result.demands, capacity=result.capacity)
        )
        self._rolls = {plain(roll.length): roll for part in job.parts for roll in part.supply}
        self._capacity, self._lengths = result.capacity, dict(zip(job.texts, job.lengths, strict=True))
        self._texts = {plain(length): text for text, length in reversed(self._lengths.items())}

    def width(self, width: float) -> str:
        """Write one of the order's widths."""
        return self._texts.get(width, str(width))

    def roll(self, pattern: Pattern) -> str:
        """Write the roll's length, after its material."""
        return f"{pattern.material} {self._rolls[pattern.stock or self._capacity].text}".strip()

    def pieces(self, pattern: Pattern) -> list[tuple[str, str]]:
        """Give each piece's length and label."""
        return list(
            itertools.zip_longest(
                pattern.lengths or map(self.width, pattern.widths), pattern.labels, fillvalue=""
            )
        )

    def runs(self, pattern: Pattern, times: str = "x") -> list[str]:
        """Write each run of equal pieces, such as "2 x 23 1/2 (rail)"."""
        runs = (
            (length, label, len(list(run)))
            for (length, label), run in itertools.groupby(self.pieces(pattern))
        )
        return [
            f"{count} {times} " * (count > 1) + length + f" ({label})" * bool(label)
            for length, label, count in runs
        ]

    def waste(self, pattern: Pattern) -> str:
        """Write what is not cut into pieces."""
        if not pattern.lengths:
            return str(pattern.waste)
        cut = sum((self._lengths[text] for text in pattern.lengths), Fraction())
        return self.job.notation.write(self._rolls[pattern.stock or self._capacity].length - cut)

    def losses(self) -> str:
        """Name the kerf and the trim, if there are any."""
        data = self.job.stored()
        return ", ".join(
            f"{name} {getattr(data, name)}" for name in ("kerf", "trim") if getattr(self.job, name)
        )
