"""A column-generation framework: subclass `Problem` and `PricingOracle`, then call `solve`."""

from colgen.checkpoint import Checkpoint
from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.decision import Decision
from colgen.dense_master import DenseMaster
from colgen.errors import ContractError, InputError
from colgen.highs_master import HighsMaster
from colgen.loop import Callback, solve
from colgen.master import MasterProblem, MasterSolution
from colgen.oracle import PricingOracle, PricingRequest, PricingResult
from colgen.plotting import plot_convergence
from colgen.policy import ColumnPolicy, Deletion
from colgen.pool import Pool
from colgen.problem import DualStart, Problem, Rows, Solution, Variables
from colgen.pyomo_master import PyomoMaster
from colgen.result import BaseResult, Iteration, Result, Status
from colgen.stabiliser import PricingOutcome, Stabiliser
from colgen.strategy import Limits, Strategy
from colgen.tables import TableOptions

__all__ = [
    "BaseResult",
    "Callback",
    "Checkpoint",
    "ColumnPolicy",
    "Columns",
    "ContractError",
    "Deadline",
    "Decision",
    "Deletion",
    "DenseMaster",
    "DualStart",
    "HighsMaster",
    "InputError",
    "Iteration",
    "Limits",
    "MasterProblem",
    "MasterSolution",
    "Pool",
    "PricingOracle",
    "PricingOutcome",
    "PricingRequest",
    "PricingResult",
    "Problem",
    "PyomoMaster",
    "Result",
    "Rows",
    "Solution",
    "Stabiliser",
    "Status",
    "Strategy",
    "TableOptions",
    "Variables",
    "plot_convergence",
    "solve",
]
