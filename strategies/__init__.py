"""Problem-independent parts for a `colgen.Strategy`, its configuration, and integer search."""

from strategies.batch import solve_each
from strategies.commands import SolveCommand
from strategies.comparison import Comparison, Trial, compare
from strategies.configuration import from_dict, from_toml
from strategies.deletion import CapPool, DeleteIdle
from strategies.integer.branching import BranchingRule
from strategies.integer.diving import Diving
from strategies.integer.restricted_mip import RestrictedMip
from strategies.integer.result import IntegerResult
from strategies.integer.solving import solve_integer
from strategies.policies import AllColumns, BestColumns, FirstColumns
from strategies.pricing.by_block import ByBlock
from strategies.pricing.knapsack import Knapsack
from strategies.smoothing import Smoothing
from strategies.workers import Workers

__all__ = [
    "AllColumns",
    "BestColumns",
    "BranchingRule",
    "ByBlock",
    "CapPool",
    "Comparison",
    "DeleteIdle",
    "Diving",
    "FirstColumns",
    "IntegerResult",
    "Knapsack",
    "RestrictedMip",
    "Smoothing",
    "SolveCommand",
    "Trial",
    "Workers",
    "compare",
    "from_dict",
    "from_toml",
    "solve_each",
    "solve_integer",
]
