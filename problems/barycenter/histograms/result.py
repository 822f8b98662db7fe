"""What `barycenter.solve_histograms` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from colgen import BaseResult
from colgen.kit import Floats, Ints
from problems.barycenter.inputs.histograms import Histograms


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HistogramResult(BaseResult):
    """A barycenter of n histograms on fixed sites, with its certificate. It is feasible under every status.

    It has the fields of `colgen.BaseResult`, and these. Sites and bins of a grid are numbered as `ravel` does.

    Attributes
    ----------
    histogram : ndarray
        With sum 1, in the shape of an input histogram; (sites,) if a cost matrix has sites of its own.
    objective : float
        Σ λ_i × the cost of transport to histogram i.
    lower_bound : float
        Proven: no histogram on these sites costs less.
    potentials : ndarray
        In the input's shape. At any site, and with any bin of each histogram, they sum to no more than the
        weighted costs. Against the normalised masses they sum to `lower_bound`.
    sites, assignment, masses : (k,), (k, n) and (k,) ndarray
        The transport in k pieces: a site, the bin of each histogram that it serves, and how much.
    weights : (n,) ndarray
        The normalised weights λ.
    data
        The input: its normalised `masses`, `support`, `cost`, a graph's `edges`, and `labels`.
    strategy, method : str
        The strategy's name, or "custom", and what ran, in words.
    """

    histogram: Floats
    lower_bound: float
    potentials: Floats
    sites: Ints
    assignment: Ints
    masses: Floats
    weights: Floats
    data: Histograms
    strategy: str
    method: str

    @cached_property
    def plans(self) -> list[Any]:
        """The transport to each histogram, as ``scipy.sparse.csr_array`` objects of shape (sites, bins)."""
        from scipy.sparse import csr_array

        shape = self.histogram.size, self.potentials[0].size
        return [csr_array((self.masses, (self.sites, bins)), shape=shape) for bins in self.assignment.T]

    def __repr__(self) -> str:
        return (
            f"<barycenter {self.status}: mass on {np.count_nonzero(self.histogram)} of {self.histogram.size} sites, "
            f"objective {self.objective:.9g}, gap {self.gap:.2g}, {self.time:.3g} s>"
        )
