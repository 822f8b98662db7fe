"""Measures with their names."""

from dataclasses import dataclass, field

from colgen.kit import Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Dataset:
    """Measures with labels, as `read` returns them and `solve` accepts them.

    Attributes
    ----------
    points : list of (k_i, d) ndarray
    masses : list of (k_i,) ndarray
    labels : list of str
        One per measure.
    axes : list of str
        The names of the coordinates.
    notes : list of str
        Which columns were used, and what was assumed or left out.
    shape : tuple of int or None
        For images, (height, width): the point (x, y) is the pixel in column x and row height − 1 − y.
        For histograms, (bins,): the points are the bins' numbers.
    """

    points: list[Floats]
    masses: list[Floats]
    labels: list[str]
    axes: list[str]
    notes: list[str] = field(default_factory=list)
    shape: tuple[int, ...] | None = field(default=None, metadata={"colgen": "added"})

    def __repr__(self) -> str:
        sizes = f"{len(self.points)} measures, {sum(map(len, self.points))} points"
        return f"<Dataset: {sizes}, dimension {len(self.axes)}>"


def axis_names(dimension: int) -> list[str]:
    """Name coordinates that came without names."""
    return list("xyz"[:dimension]) if dimension <= 3 else [f"x{k + 1}" for k in range(dimension)]
