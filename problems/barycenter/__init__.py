"""Exact Wasserstein barycenters of discrete measures."""

from problems.barycenter.inputs.dataset import Dataset
from problems.barycenter.inputs.reading import read
from problems.barycenter.matrix import ImplicitMatrix
from problems.barycenter.outputs.plotting import plot
from problems.barycenter.outputs.saving import load, save
from problems.barycenter.result import Result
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
