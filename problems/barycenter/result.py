"""What `barycenter.solve` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen import BaseResult, InputError
from colgen.kit import Floats, Ints
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.pixels import check_axes, on_grid, on_pixels


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """A barycenter of k points for n measures, with its certificate. It is feasible under every status.

    It has the fields of `colgen.BaseResult`, and these.

    Attributes
    ----------
    points : (k, d) ndarray
        Each is the weighted mean of the rows that it serves.
    masses : (k,) ndarray
        Positive, with sum 1.
    assignment : (k, n) ndarray of int
        The row of each input measure that each point serves.
    objective : float
        Σ λ_i × the cost of transport to measure i, in squared units of the coordinates.
    lower_bound : float
        Proven: no barycenter costs less.
    potentials : list of (k_i,) ndarray
        One dual vector per measure, in the caller's units and row order. Over any tuple of rows they sum
        to no more than its cost, and against the normalised masses they sum to `lower_bound`.
    weights : (n,) ndarray
        The normalised weights λ.
    data : Dataset
        The input, with its labels and normalised masses.
    geo : bool
        Whether coordinates are longitude and latitude. Costs and potentials are then in square kilometres.
    strategy : str
        The strategy's name, or "custom".
    method : str
        What ran, in words. For "auto", this is what it picked.
    """

    points: Floats
    masses: Floats
    assignment: Ints
    lower_bound: float
    potentials: list[Floats]
    weights: Floats
    data: Dataset
    geo: bool
    strategy: str
    method: str

    @cached_property
    def plans(self) -> list[Any]:
        """The transport to each measure, as ``scipy.sparse.csr_array`` objects of shape (k, k_i)."""
        from scipy.sparse import csr_array

        starts = np.arange(len(self.masses) + 1)
        return [
            csr_array((self.masses, rows, starts), shape=(len(self.masses), len(potential)), copy=True)
            for rows, potential in zip(self.assignment.T, self.potentials, strict=True)
        ]

    def on_grid(self, axes: Sequence[ArrayLike] | None = None) -> Floats:
        """Share each point's mass among the corners of its grid cell. That keeps the total and the mean.

        Parameters
        ----------
        axes : list of array_like, optional
            For each coordinate, the grid's rising values. The default, for input that `read` took from images or
            histograms, is their own grid.

        Returns
        -------
        ndarray
            With one axis per coordinate; by default, laid out as an input image is.
        """
        if axes is not None:
            return on_grid(self.points, self.masses, check_axes(axes, self.points.shape[1]))
        if self.data.shape is None:
            raise InputError(
                "the input has no grid of its own; give axes, one array of values per coordinate"
            )
        return on_pixels(self.points, self.masses, self.data.shape)

    def __repr__(self) -> str:
        return (
            f"<barycenter {self.status}: {len(self.masses)} points, objective {self.objective:.9g}, "
            f"gap {self.gap:.2g}, {self.time:.3g} s>"
        )
