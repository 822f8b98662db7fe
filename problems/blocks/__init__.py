"""Dantzig-Wolfe decomposition and branch-and-price for block-structured models, from Pyomo or from files."""

from problems.blocks.outputs import plot, save
from problems.blocks.pricing.knapsack_oracle import KnapsackOracle
from problems.blocks.pricing.subproblem import Subproblem
from problems.blocks.result import Result
from problems.blocks.solving import solve

__all__ = ["KnapsackOracle", "Result", "Subproblem", "plot", "save", "solve"]
