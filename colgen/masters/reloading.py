"""Changes in place, for a master that has none."""

import copy
import dataclasses

import numpy as np

from colgen.arrays import Flags, Floats, Ints
from colgen.columns import Columns
from colgen.master import MasterProblem, MasterSolution
from colgen.masters.row_edits import only_rows, stacked, with_rows
from colgen.problem import Rows


class Reloading(MasterProblem):
    """Keeps a copy of the LP, and loads it again at the first solve after a change. Columns fixed at zero stay out."""

    def __init__(self, master: MasterProblem) -> None:
        self.__wrapped__, self.extended = copy.copy(master), master.extended

    def load(self, rows: Rows) -> None:
        self._rows, self._columns, self._bounds = rows, Columns.empty(), np.zeros((2, 0))
        self._own_weight = 1.0
        self._sent: Flags | None = None  # the columns that the master holds, while it is up to date

    def add(self, columns: Columns, lower: Floats, upper: Floats) -> None:
        self._columns = Columns.concatenate([self._columns, columns])
        self._bounds = np.hstack([self._bounds, [lower, upper]])
        if self._sent is not None:
            self._sent = np.append(self._sent, np.ones(len(columns), dtype=bool))
            self.__wrapped__.add(columns, lower, upper)

    def remove(self, positions: Ints) -> None:
        staying = np.ones(len(self._columns), dtype=bool)
        staying[positions] = False
        self._columns, self._bounds = self._columns.take(staying), self._bounds[:, staying]
        if self._sent is not None:
            if len(held := np.flatnonzero(~staying[self._sent])):
                self.__wrapped__.remove(held)
            self._sent = self._sent[staying]

    def set_costs(self, costs: Floats, own_weight: float) -> None:
        self._columns, self._own_weight = self._columns.with_costs(costs), own_weight
        if self._sent is not None:
            self.__wrapped__.set_costs(costs[self._sent], own_weight)

    def change_bounds(self, rows: Rows, lower: Floats, upper: Floats) -> None:
        self._rows, self._bounds, self._sent = rows, np.array([lower, upper]), None

    def append_rows(self, rows: Rows, entries: Floats) -> None:
        self._columns = with_rows(self._columns, len(self._rows), entries)
        self._rows, self._sent = stacked(self._rows, rows), None

    def delete_rows(self, positions: Ints) -> None:
        staying = np.ones(len(self._rows), dtype=bool)
        staying[positions] = False
        self._rows = Rows(lower=self._rows.lower[staying], upper=self._rows.upper[staying])
        self._columns, self._sent = only_rows(self._columns, staying), None

    def solve(self, time_limit: float) -> MasterSolution:
        master, sent = self.__wrapped__, self._sent
        if sent is None:
            sent = self._sent = np.abs(self._bounds).max(axis=0) > 0
            sent[0] |= not sent.any()  # solvers disagree about an LP without columns
            master.load(Rows(lower=self._rows.lower, upper=self._rows.upper))  # a copy, which it may change
            if master.extended:
                master.set_costs(np.zeros(0), self._own_weight)
            master.add(self._columns.take(sent), *self._bounds[:, sent])
        lp = master.solve(time_limit)
        if not isinstance(lp, MasterSolution) or lp.values is None or len(lp.values) != sent.sum():
            return lp  # it has no point, or the loop will name the fault
        values = np.zeros(len(sent))
        values[sent] = lp.values
        return dataclasses.replace(lp, values=values)
