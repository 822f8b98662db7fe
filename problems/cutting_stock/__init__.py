"""One-dimensional cutting stock and bin packing."""

from problems.cutting_stock.formulation import CuttingStock
from problems.cutting_stock.reading import read
from problems.cutting_stock.result import Pattern, Result
from problems.cutting_stock.solving import solve

__all__ = ["CuttingStock", "Pattern", "Result", "read", "solve"]
