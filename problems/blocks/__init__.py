"""Dantzig-Wolfe decomposition and branch-and-price for block-structured Pyomo models."""

from problems.blocks.pricing.knapsack_oracle import KnapsackOracle
from problems.blocks.pricing.subproblem import Subproblem
from problems.blocks.solving import Result, solve

__all__ = ["KnapsackOracle", "Result", "Subproblem", "solve"]
