"""Exact Wasserstein barycenters of discrete measures."""

from problems.barycenter.histograms.result import HistogramResult
from problems.barycenter.histograms.solving import solve_histograms
from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.reading import read
from problems.barycenter.interpolation import interpolate
from problems.barycenter.matrix import ImplicitMatrix
from problems.barycenter.outputs.plotting import plot
from problems.barycenter.outputs.saving import load, save
from problems.barycenter.result import Result
from problems.barycenter.solving import solve
from problems.barycenter.strategy import Strategy
from problems.barycenter.verification.checking import verify
from problems.barycenter.verification.claims import Verification

__all__ = [
    "Dataset",
    "HistogramResult",
    "ImplicitMatrix",
    "Result",
    "Strategy",
    "Verification",
    "interpolate",
    "load",
    "plot",
    "read",
    "save",
    "solve",
    "solve_histograms",
    "verify",
]
