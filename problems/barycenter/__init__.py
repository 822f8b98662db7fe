"""Exact Wasserstein barycenters of discrete measures."""

from problems.barycenter.matrix import ImplicitMatrix
from problems.barycenter.result import Result
from problems.barycenter.solving import solve
from problems.barycenter.strategy import Strategy
from problems.barycenter.verification import Verification, verify

__all__ = ["ImplicitMatrix", "Result", "Strategy", "Verification", "solve", "verify"]
