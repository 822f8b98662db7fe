"""The barycenter strategies that have names: the default, and the paper's methods."""

from dataclasses import dataclass

from colgen import ColumnPolicy, Columns, DenseMaster, Pool
from colgen.kit import Floats, Ints
from problems.barycenter.strategy import Strategy
from strategies import AllColumns, BestColumns, CapPool, DeleteIdle, FirstColumns, Smoothing


@dataclass(frozen=True)
class OnePerMeasure(ColumnPolicy):
    """Add the best n columns, or the first n, where n is the number of measures."""

    first: bool = False

    def wanted(self, pool: Pool) -> int:
        return int(pool.columns.lengths[0])  # a tuple has one entry per measure

    def entering(self, candidates: Columns, reduced_costs: Floats, pool: Pool) -> Ints:
        policy = FirstColumns(self.wanted(pool)) if self.first else BestColumns(self.wanted(pool))
        return policy.entering(candidates, reduced_costs, pool)


AUTO = Strategy(master=DenseMaster(), deletion=CapPool(), stabiliser=Smoothing())

ONE_COL = Strategy(oracle="enumeration", start="greedy", policy=BestColumns(1))
N_COL = ONE_COL.replace(policy=OnePerMeasure())
FIRST_N = ONE_COL.replace(policy=OnePerMeasure(first=True))
ALL_COL = ONE_COL.replace(policy=AllColumns())
ONE_COL_DEL, N_COL_DEL, FIRST_N_DEL, ALL_COL_DEL = (
    method.replace(deletion=DeleteIdle()) for method in (ONE_COL, N_COL, FIRST_N, ALL_COL)
)
DW_L = ONE_COL.replace(oracle="dantzig-wolfe", pair="largest")
DW_A = DW_L.replace(pair="first")
FULL_LP = ONE_COL.replace(start="every-tuple")
