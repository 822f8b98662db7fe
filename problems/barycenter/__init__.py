"""Exact Wasserstein barycenters of discrete measures."""

from problems.barycenter.matrix import ImplicitMatrix
from problems.barycenter.result import Result
from problems.barycenter.solving import solve
from problems.barycenter.strategy import Strategy

__all__ = ["ImplicitMatrix", "Result", "Strategy", "solve"]
