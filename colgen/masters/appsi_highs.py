"""appsi's HiGHS interface, mended for many solves in a row. Importing this module imports Pyomo."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType
from typing import Any

from highspy import HighsBasisStatus
from pyomo.contrib.appsi.solvers import Highs
from pyomo.core import ConcreteModel

from colgen.masters.highs_master import COLD_START


class MendedHighs(Highs):  # type: ignore[misc]  # Pyomo has no type information
    """Keeps the basis over a change of rows, recovers from numerical trouble, and lets Ctrl-C through."""

    highs_options: dict[str, Any]
    _interrupt: BaseException | None = None

    @property
    def pivots(self) -> int:
        """The simplex iterations of the last solve."""
        return int(max(0, self._solver_model.getInfoValue("simplex_iteration_count")[1]))

    def solve(self, model: Any, timer: Any = None) -> Any:
        """Solve, and try again by another route if HiGHS reaches no verdict."""
        results, usual = super().solve(model, timer), self.highs_options
        if results.termination_condition.name not in ("unknown", "error"):
            return results
        self._solver_model.clearSolver()
        self.highs_options = usual | COLD_START
        try:
            return super().solve(model, timer)
        finally:
            self.highs_options = usual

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
        """Begin with an empty model, so that translating the real one, which may be long, can be interrupted."""
        with self._ctrl_c_held():
            super().set_instance(ConcreteModel())
        self._solver_model.setOptionValue("output_flag", False)
        self.add_block(model)
        self._model = model

    def _solve(self, timer: Any) -> Any:
        with self._ctrl_c_held():
            return super()._solve(timer)

    def _postsolve(self, timer: Any) -> Any:
        # appsi would print a warning about a cancelled solve.
        return super()._postsolve(timer) if self._interrupt is None else None

    @contextlib.contextmanager
    def _ctrl_c_held(self) -> Iterator[None]:
        """Stop HiGHS at Ctrl-C, and raise only afterwards.

        Inside HiGHS's callbacks it would pass for a failure, and it could leave appsi's capture of output open.
        """
        usual = signal.getsignal(signal.SIGINT)
        if not callable(usual) or threading.current_thread() is not threading.main_thread():
            yield
            return

        def hold(number: int, frame: FrameType | None) -> None:
            try:
                usual(number, frame)
            except BaseException as interrupt:
                self._interrupt = interrupt
                if self._solver_model is not None:
                    self._solver_model.cancelSolve()

        signal.signal(signal.SIGINT, hold)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
            held, self._interrupt = self._interrupt, None
            if held is not None:
                self._model = None  # the cancellation sticks, so a later solve must build HiGHS anew
                raise held
