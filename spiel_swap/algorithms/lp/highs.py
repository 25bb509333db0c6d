"""The calls to HiGHS. Nothing that it returns is trusted: audits and bounds check it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from spiel_swap._runtime.threads import interruptibly
from spiel_swap._util.arrays import Floats, Ints, Matrix

Settings = dict[str, Any]

_TIGHT: Settings = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
SIMPLEX: Settings = {**_TIGHT, "solver": "simplex"}
INTERIOR: Settings = {**_TIGHT, "solver": "ipm"}
# Past this many steps on a matrix game, interests are opposed, and interior points win.
_BRIEF_SIMPLEX: Settings = {**SIMPLEX, "presolve": "off", "simplex_iteration_limit": 2000}
THOROUGH: Sequence[Settings] = _BRIEF_SIMPLEX, INTERIOR, {"solver": "simplex"}

# Each solve builds on the last, so the tolerances are the tightest that HiGHS takes.
_WARM: Settings = {
    **dict.fromkeys(_TIGHT, 1e-10),
    "small_matrix_value": 1e-12,
    "solver": "simplex",
    "simplex_strategy": 0,  # The primal method after new columns, and the dual after new rows.
    "presolve": "off",
}


class Optimum(NamedTuple):
    """The variables, and the multipliers of the two kinds of row."""

    variables: Floats
    inequalities: Floats
    equalities: Floats


def maximise(
    scores: Floats,
    inequalities: Matrix,
    equalities: Matrix,
    totals: Floats,
    num_free: int,
    attempts: Sequence[Settings],
    while_waiting: Callable[[], None],
) -> Optimum | None:
    """Maximises ``scores @ x``, with ``inequalities @ x <= 0`` and ``equalities @ x = totals``.

    The last ``num_free`` variables may be negative. It returns None if every attempt fails.
    ``while_waiting`` may raise, and HiGHS is then told to stop.
    """
    import highspy

    matrix = scipy.sparse.vstack([inequalities, equalities], "csc")
    count, size = inequalities.shape[0], len(scores)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = -scores
    model.col_lower_ = np.where(np.arange(size) < size - num_free, 0.0, -np.inf)
    model.col_upper_ = np.full(size, np.inf)
    model.row_lower_ = np.append(np.full(count, -np.inf), totals)
    model.row_upper_ = np.append(np.zeros(count), totals)
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    for settings in attempts:
        solver = _solver(settings)
        if solver.passModel(model) == highspy.HighsStatus.kError:
            return None
        _run(solver, while_waiting)
        if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            solution = solver.getSolution()
            duals = -np.array(solution.row_dual)
            return Optimum(
                np.array(solution.col_value), np.maximum(duals[:count], 0), duals[count:]
            )
    return None


class MinimaxProgram:
    """Finds the distribution ``x`` that minimises the largest entry of ``matrix @ x``.

    The matrix starts empty, and grows between solves. Each starts from the last basis.
    HiGHS's first variable is that largest entry, and its first row makes ``x`` sum to 1.
    """

    def __init__(self) -> None:
        self._solver = _solver(_WARM)
        self._solver.addCol(1.0, -np.inf, np.inf, 0, [], [])
        self._solver.addRow(1.0, 1.0, 0, [], [])

    def add_columns(self, columns: Floats) -> None:
        """Appends columns, which have an entry for each row so far."""
        zeros = np.zeros(columns.shape[1])
        new = scipy.sparse.csc_array(np.vstack([zeros + 1, columns]))
        bounds = zeros, zeros + np.inf
        self._solver.addCols(len(zeros), zeros, *bounds, new.nnz, new.indptr, new.indices, new.data)

    def add_rows(self, rows: Floats) -> None:
        """Appends rows, which have an entry for each column so far."""
        zeros = np.zeros(len(rows))
        new = scipy.sparse.csr_array(np.column_stack([zeros - 1, rows]))
        bounds = zeros - np.inf, zeros
        self._solver.addRows(len(zeros), *bounds, new.nnz, new.indptr, new.indices, new.data)

    def basis(self) -> tuple[Ints, Ints]:
        """After a solve, the columns that are in the basis and the rows that are tight."""
        _, basic = self._solver.getBasicVariables()  # Row r's slack is called -1 - r.
        rows = np.arange(1, self._solver.getNumRow())
        return basic[basic > 0].astype(int) - 1, np.setdiff1d(rows, -1 - basic) - 1

    def solve(self, while_waiting: Callable[[], None]) -> Optimum | None:
        """``x`` and the multipliers; None if HiGHS fails, even from scratch."""
        import highspy

        for _ in range(2):
            _run(self._solver, while_waiting)
            if self._solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = self._solver.getSolution()
                variables, multipliers = np.array(solution.col_value), -np.array(solution.row_dual)
                return Optimum(variables[1:], multipliers[1:], multipliers[:1])
            self._solver.clearSolver()
        return None


def _solver(settings: Settings) -> Any:
    import highspy

    solver = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, **settings}.items():
        solver.setOptionValue(option, value)
    return solver


def _run(solver: Any, while_waiting: Callable[[], None]) -> None:
    def run() -> None:
        solver.run()
        solver.resetGlobalScheduler(False)  # Each thread gets one, and must let it go.

    solver.HandleUserInterrupt = True
    try:
        interruptibly(run, while_waiting)
    except BaseException:
        solver.cancelSolve()
        raise
    solver.HandleUserInterrupt = False  # The callbacks would keep it alive.
