"""Exact Wasserstein barycenters of discrete measures."""

from problems.barycenter.result import Result
from problems.barycenter.solving import solve

__all__ = ["Result", "solve"]
