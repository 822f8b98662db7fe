"""Exact Wasserstein barycenters of discrete measures."""

from problems.barycenter.dataset import Dataset
from problems.barycenter.matrix import ImplicitMatrix
from problems.barycenter.plotting import plot
from problems.barycenter.reading import read
from problems.barycenter.result import Result
from problems.barycenter.saving import load, save
from problems.barycenter.solving import solve
from problems.barycenter.strategy import Strategy
from problems.barycenter.verification import Verification, verify

__all__ = [
    "Dataset",
    "ImplicitMatrix",
    "Result",
    "Strategy",
    "Verification",
    "load",
    "plot",
    "read",
    "save",
    "solve",
    "verify",
]
