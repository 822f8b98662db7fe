"""One-dimensional cutting stock and bin packing."""

from problems.cutting_stock.formulation import CuttingStock
from problems.cutting_stock.inputs.dataset import Dataset, Stock
from problems.cutting_stock.inputs.reading import read
from problems.cutting_stock.plotting import plot
from problems.cutting_stock.result import Pattern, Result
from problems.cutting_stock.saving import load, save
from problems.cutting_stock.solving import Strategy, solve

__all__ = [
    "CuttingStock",
    "Dataset",
    "Pattern",
    "Result",
    "Stock",
    "Strategy",
    "load",
    "plot",
    "read",
    "save",
    "solve",
]
