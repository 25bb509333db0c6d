"""Finds the ratings in as many digits as they need, and says whether the data settle them."""

import decimal
import math
from collections.abc import Callable

import numpy as np

from spiel_swap.ratings.deviation.decimals import Decimals
from spiel_swap.ratings.deviation.first_round import FirstRound, Solution, Vertex, only_solution
from spiel_swap.ratings.deviation.gains import Gains
from spiel_swap.ratings.deviation.rounds import Rounds

_FEWEST_DIGITS = 95  # Five machine words: enough for the product of two near-ties of 1e-15.
_FLOAT_DIGITS = 17
_NEAR_NOISE = 1000  # Times the noise: a call this close may have been decided by the last bits.
_JUMP = 100  # Times the precision: more than the last bits can move ratings that do not jump.


class Settling:
    """The state of the method.

    Args:
        gains: The game.
        precision: How near the ratings must be, in the unit of the gains.
        check: May raise to stop the work.
    """

    def __init__(self, gains: Gains, precision: float, check: Callable[[], None]) -> None:
        self._gains, self._precision, self._check = gains, precision, check
        self._first_round = FirstRound(gains)
        self._solution: Solution | None = None

    @property
    def latest(self) -> Solution:
        """A distribution to show whenever the work is stopped."""
        return self._solution or self._first_round.latest

    def run(self) -> bool:
        """Finds the ratings. Returns False if the last bits of the scores decide them."""
        vertex = self._first_round.run(self._check)
        self._solution = only_solution(self._gains, vertex, self._precision)
        if self._solution:
            return True
        solution, is_in_doubt = self._in_decimals(vertex, nudge=0)
        self._solution = solution
        if not is_in_doubt:
            return True
        others = (self._in_decimals(vertex, nudge)[0] for nudge in (-1, 1))
        moves = (abs(other.gains - solution.gains).max() for other in others)
        return all(move <= _JUMP * self._precision for move in moves)

    def _in_decimals(self, vertex: Vertex, nudge: int) -> tuple[Solution, bool]:
        """The solution, and whether the last bits of a score may have decided it.

        ``Rounds`` takes a figure that is 0 to two thirds of the digits for 0. That is safe while
        every other figure shows in the first third. If one does not, the digits are doubled.
        """
        digits = max(_FEWEST_DIGITS, 3 * _digits_of(self._gains))
        while True:
            with decimal.localcontext(decimal.Context(digits)):
                read = Decimals(self._gains.unit, nudge)
                rounds = Rounds(self._gains, read, self._check)
                solution = rounds.run(vertex)
            if rounds.closest_call.adjusted() >= -digits // 3:
                is_close = float(rounds.closest_call) < _NEAR_NOISE * self._gains.noise
                return solution, is_close and read.met_rounded
            digits *= 2


def _digits_of(gains: Gains) -> int:
    """The digits that hold every score, from the first of the largest to the last of the least."""
    sizes = np.abs(gains.scores[gains.scores != 0])
    if not len(sizes):
        return 0
    return _FLOAT_DIGITS + math.ceil(math.log10(sizes.max()) - math.log10(sizes.min()))
