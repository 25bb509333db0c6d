"""Solves a linear program in whole numbers, where floating point cannot.

With a penalty of -1e20 in a game, the best equilibrium may play a profile with probability 1e-20,
as a threat. No tolerance sees that. An optimum uses few profiles and few constraints, though, so
the simplex method is run exactly on a small part of the program, which grows until nothing is
violated and nothing is left to gain.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from spiel_swap._util.arrays import Floats, Ints, Matrix
from spiel_swap.algorithms.lp.program import LinearProgram, Solution

Integers = NDArray[np.object_]

_MOST_WORK = 2e7  # In products of short numbers: a few seconds.
_SHORT_BITS = 400  # Past this, the cost of a product grows with the square of its length.
_NEW_AT_ONCE = 12  # Rows or columns. More mean fewer solves, each of them larger.
_TOLERANCE_BITS = 60  # A row may be violated by 2**-60 of the finest unit,
_THREAT_DEPTH = 4  # over the largest gain to this power, since a threat may rest on a threat.


def solve_exactly(
    program: LinearProgram, start: Ints, between_pivots: Callable[[], None]
) -> Solution | None:
    """The optimum of a program without ``balance``; None if it takes too much work.

    ``start`` lists masses that are likely to be positive.
    """
    size = program.scores.shape[1]
    gains = program.gains
    if program.slack is not None:  # A free variable is the difference of two columns.
        gains = scipy.sparse.hstack([gains, program.slack, -program.slack], "csr")
    by_column, shift = gains.tocsc(), _fraction_bits(gains.data)
    score_shift = _fraction_bits(np.append(program.scores, program.constants))
    scores = _whole(program.scores, score_shift) + _whole(program.constants, score_shift)[:, None]
    # With every score positive, the masses can sum to at most 1, and zero masses are a start.
    lift = 1 + 2 * np.abs(scores).max()
    extra = np.zeros((len(scores), gains.shape[1] - size), dtype=object)
    is_mass = (np.arange(gains.shape[1]) < size).astype(int).astype(object)
    fixed = np.vstack([is_mass, np.hstack([-scores - lift, extra])])
    rows, columns = np.empty(0, dtype=np.int64), np.unique(start)
    gain_bits = int(np.abs(gains.data).max(initial=0)).bit_length()
    tolerance_bits = _TOLERANCE_BITS + _THREAT_DEPTH * gain_bits
    slack_bits = 2 * tolerance_bits  # Each row is loosened by far less, so that no pivot ties.
    work = 0.0
    while work <= _MOST_WORK:
        part = np.vstack([fixed[:, columns], _whole(gains[rows][:, columns].toarray(), shift)])
        simplex = _Simplex(part, len(scores), slack_bits)
        while work <= _MOST_WORK and (cost := simplex.pivot()):
            work += cost
            between_pivots()
        if work > _MOST_WORK:
            break
        masses, multipliers = simplex.solution()
        excess = _product(by_column[:, columns].T, masses, shift)
        excess[rows] = 0
        # A row that is violated by no more than that loosening is not added.
        violated = _largest(excess - (masses.sum() >> tolerance_bits))
        costs = multipliers[1 : len(fixed)] @ fixed[1:]
        costs += _product(gains[rows], multipliers[len(fixed) :], shift)
        profitable = _largest(-costs - multipliers[0] * is_mass)
        if not len(violated) + len(profitable):
            total, full = masses[columns < size].sum(), np.zeros(size)
            if multipliers[0] == 0:  # Rounding in the rows has left nothing feasible.
                return None
            full[columns[columns < size]] = masses[columns < size] / total
            best = Fraction(multipliers[0], multipliers[1 : len(fixed)].sum())
            return Solution(
                full, float(np.nextafter(float((best - lift) / 2**score_shift), np.inf))
            )
        rows, columns = np.append(rows, violated), np.append(columns, profitable)
    return None


class _Simplex:
    """Maximises ``t``, by fraction-free pivots (Edmonds, 1967): every entry stays whole.

    Row 0 of ``part @ x`` is at most 1, the criteria's rows at most ``-t``, and the rest at most 0.
    The table has a last column for those limits, and a last row for the costs.
    """

    def __init__(self, part: Integers, num_criteria: int, slack_bits: int) -> None:
        height, width = part.shape[0], part.shape[1] + 1
        self._table = np.zeros((height + 1, width + 1), dtype=object)
        self._table[:-1, :-2] = part
        self._table[1 : 1 + num_criteria, -2] = 1
        self._table[-1, -2] = -1
        slacks = np.random.default_rng(0).integers(1, 2**16, height - 1).tolist()
        self._table[:-1, -1] = [2**slack_bits, *slacks]
        self._outside, self._basic = np.arange(width), np.arange(width, width + height)
        self._divisor = 1

    def pivot(self) -> float:
        """Takes a step, and returns its cost; 0 at the optimum."""
        table = self._table
        column = int(table[-1, :-1].argmin())
        if table[-1, column] >= 0:
            return 0.0
        row, *others = np.flatnonzero(table[:-1, column] > 0)
        for other in others:
            if table[other, -1] * table[row, column] < table[row, -1] * table[other, column]:
                row = other
        pivot = table[row, column]
        self._table = (table * pivot - np.outer(table[:, column], table[row])) // self._divisor
        self._table[row], self._table[:, column] = table[row], -table[:, column]
        self._table[row, column], self._divisor = self._divisor, pivot
        self._outside[column], self._basic[row] = self._basic[row], self._outside[column]
        return float(table.size * (1 + pivot.bit_length() / _SHORT_BITS) ** 2)

    def solution(self) -> tuple[Integers, Integers]:
        """The masses and the rows' multipliers, each up to a positive factor."""
        width = len(self._outside)
        primal, dual = np.zeros((2, width + len(self._basic)), dtype=object)
        primal[self._basic], dual[self._outside] = self._table[:-1, -1], self._table[-1, :-1]
        return primal[: width - 1], dual[width:]


def _fraction_bits(numbers: Floats) -> int:
    """The fewest binary places that make them all whole."""
    mantissas, exponents = np.frexp(numbers[numbers != 0])
    digits = (mantissas * 2.0**53).astype(np.int64)
    unused = np.log2(digits & -digits).astype(np.int64)
    return int((53 - exponents - unused).max(initial=0))


def _whole(numbers: Floats, shift: int) -> Integers:
    """``numbers * 2**shift``, exactly."""
    ratios = map(float.as_integer_ratio, numbers.ravel().tolist())
    whole = [(top << shift) // bottom for top, bottom in ratios]
    return np.array(whole, dtype=object).reshape(numbers.shape)


def _product(rows: Matrix, factors: Integers, shift: int) -> Integers:
    """``factors @ rows``, exactly."""
    used = np.flatnonzero(factors)
    cells, total = rows[used].tocoo(), np.zeros(rows.shape[1], dtype=object)
    np.add.at(total, cells.col, factors[used][cells.row] * _whole(cells.data, shift))
    return total


def _largest(values: Integers) -> Ints:
    """The places of the few largest that are positive."""
    positive = np.flatnonzero(values > 0)
    return positive[np.argsort(-values[positive], kind="stable")[:_NEW_AT_ONCE]]
