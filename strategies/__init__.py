"""Problem-independent parts for a `colgen.Strategy`."""

from strategies.deletion import CapPool, DeleteIdle
from strategies.policies import AllColumns, BestColumns, FirstColumns
from strategies.smoothing import Smoothing

__all__ = ["AllColumns", "BestColumns", "CapPool", "DeleteIdle", "FirstColumns", "Smoothing"]
