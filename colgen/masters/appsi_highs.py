"""appsi's HiGHS interface, mended for many solves in a row. Importing this module imports Pyomo."""

from typing import Any

from highspy import HighsBasisStatus
from pyomo.contrib.appsi.solvers import Highs

from colgen.masters.highs_calls import new_highs, run_in_thread, set_options, status_name
from colgen.masters.highs_master import COLD_START

_DECIDED = ("kOptimal", "kInfeasible", "kUnbounded", "kUnboundedOrInfeasible", "kTimeLimit")


class MendedHighs(Highs):  # type: ignore[misc]  # Pyomo has no type information
    """Keeps the basis over a change of rows, recovers from numerical trouble, and lets Ctrl-C through.

    appsi's own class redirects the whole process's output while it works, which breaks other threads' printing.
    This one keeps HiGHS silent instead.
    """

    @property
    def pivots(self) -> int:
        """The simplex iterations of the last solve."""
        return int(max(0, self._solver_model.getInfoValue("simplex_iteration_count")[1]))

    def update(self, timer: Any = None) -> None:
        """Bring HiGHS up to date with the model.

        appsi changes a row by deleting it and adding it again, so HiGHS would start afresh. On a degenerate LP
        the duals would then jump about, and column generation would need many times more iterations.
        """
        basis = self._solver_model.getBasis()
        if not basis.valid:
            super().update(timer)
            return
        # appsi keeps both maps in HiGHS's order.
        columns = dict(zip(self._pyomo_var_to_solver_var_map, basis.col_status, strict=True))
        rows = dict(zip(self._pyomo_con_to_solver_con_map, basis.row_status, strict=True))
        super().update(timer)
        if self._solver_model.getBasis().valid:
            return
        out, basic = HighsBasisStatus.kNonbasic, HighsBasisStatus.kBasic
        basis.col_status = [columns.get(column, out) for column in self._pyomo_var_to_solver_var_map]
        basis.row_status = [rows.get(row, basic) for row in self._pyomo_con_to_solver_con_map]
        basis.alien = True  # HiGHS completes a basis that has lost a column
        self._solver_model.setBasis(basis)

    def set_instance(self, model: Any) -> None:
        """Translate the model, with the options already in force: they say which coefficients are too small."""
        self._reinit()
        self._model, self._solver_model = model, new_highs(self.highs_options)
        self.add_block(model)

    def _solve(self, timer: Any) -> Any:
        highs = self._solver_model
        set_options(highs, self.highs_options | {"time_limit": self.config.time_limit})
        run_in_thread(highs)
        if status_name(highs.getModelStatus()) not in _DECIDED:
            highs.clearSolver()
            set_options(highs, COLD_START)
            run_in_thread(highs)
        return self._postsolve(timer)
