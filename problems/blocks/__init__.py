"""Dantzig-Wolfe decomposition and branch-and-price for block-structured Pyomo models."""

from problems.blocks.knapsack_oracle import KnapsackOracle
from problems.blocks.solving import Result, solve
from problems.blocks.subproblem import Subproblem

__all__ = ["KnapsackOracle", "Result", "Subproblem", "solve"]
