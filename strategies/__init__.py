"""Problem-independent parts for a `colgen.Strategy`, its configuration, and integer search."""

from strategies.batch import solve_each
from strategies.commands import SolveCommand
from strategies.comparison import Comparison, Trial, compare
from strategies.configuration import from_dict, from_toml
from strategies.deletion import CapPool, DeleteIdle
from strategies.integer.diving import Diving
from strategies.integer.heuristics import Every
from strategies.integer.restricted_mip import RestrictedMip
from strategies.integer.result import IntegerResult
from strategies.integer.solving import solve_integer
from strategies.paths.arcs import ArcSum
from strategies.paths.branching import PathBranching
from strategies.paths.network import Network
from strategies.paths.oracle import PathOracle
from strategies.policies import AllColumns, BestColumns, FirstColumns
from strategies.pricing.by_block import ByBlock
from strategies.pricing.knapsack import Knapsack
from strategies.rules.branching import BranchingRule, Node
from strategies.rules.ryan_foster import RowPair, RyanFoster
from strategies.rules.separation import Separator
from strategies.rules.subset_rows import SubsetRow, SubsetRowCuts
from strategies.rules.sums import SumBound, SumBranching
from strategies.smoothing import Smoothing
from strategies.workers import Workers

__all__ = [
    "AllColumns",
    "ArcSum",
    "BestColumns",
    "BranchingRule",
    "ByBlock",
    "CapPool",
    "Comparison",
    "DeleteIdle",
    "Diving",
    "Every",
    "FirstColumns",
    "IntegerResult",
    "Knapsack",
    "Network",
    "Node",
    "PathBranching",
    "PathOracle",
    "RestrictedMip",
    "RowPair",
    "RyanFoster",
    "Separator",
    "Smoothing",
    "SolveCommand",
    "SubsetRow",
    "SubsetRowCuts",
    "SumBound",
    "SumBranching",
    "Trial",
    "Workers",
    "compare",
    "from_dict",
    "from_toml",
    "solve_each",
    "solve_integer",
]
