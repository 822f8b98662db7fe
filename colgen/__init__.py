"""A column-generation framework: subclass `Problem` and `PricingOracle`, then call `solve`."""

from colgen.columns import Columns
from colgen.deadline import Deadline
from colgen.decision import Decision
from colgen.engine.loop import solve
from colgen.errors import ContractError, InputError
from colgen.files.checkpoint import Checkpoint
from colgen.files.pictures import plot_convergence
from colgen.files.tables.reader import TableOptions
from colgen.master import MasterProblem, MasterSolution
from colgen.masters.dense_master import DenseMaster
from colgen.masters.highs_master import HighsMaster
from colgen.masters.interior_master import InteriorMaster
from colgen.masters.pyomo_master import PyomoMaster
from colgen.oracle import PricingOracle, PricingRequest, PricingResult
from colgen.policy import ColumnPolicy, Deletion
from colgen.pool import Pool
from colgen.problem import DualStart, Problem, Rows, Solution, Variables
from colgen.result import BaseResult, Callback, Iteration, Result, Status
from colgen.stabiliser import PricingOutcome, Stabiliser
from colgen.strategy import Limits, Strategy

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
    "InteriorMaster",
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
