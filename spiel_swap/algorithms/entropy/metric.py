"""The metric in which the dual of the most entropy takes its steps.

It is ours, and makes random tables two to four times as fast as plain gradient steps.
"""

import numpy as np

from spiel_swap._runtime.jit import kernel
from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.lp.incentives import Incentives

_MOST_SHARED = 0.9  # Of a constraint's length, so that the remainder never vanishes.


class Metric:
    """How the length of a move in one player's multipliers is measured.

    All the constraints of an action that is told share that action's own payoffs, which makes one
    direction far steeper than the rest. So each constraint is split into its part along those
    payoffs and the remainder, and a move ``m`` in one row has the squared length

        (shared @ m) ** 2 + sum(m ** 2 / ease)

    It starts as that of uniform play.

    Attributes:
        lengths: Those of the constraints, under uniform play.
    """

    def __init__(self, payoffs: Floats, incentives: Incentives) -> None:
        from scipy.spatial.distance import cdist

        # A term that does not depend on the player's own action changes none of its gains.
        self._payoffs, self._coarse = payoffs - payoffs.mean(axis=0), incentives.coarse
        self.lengths = np.sqrt(self._by_constraint(cdist(payoffs, payoffs, "sqeuclidean")))
        self._differ = self.lengths > 10 * incentives.game.resolution
        self.fit(np.zeros_like(payoffs), floor=1.0)

    def fit(self, masses: Floats, floor: float) -> None:
        """Weighs each profile by its mass plus ``floor``, as the curvature of entropy does.

        The multipliers of an action that is dying out then take long steps, so its mass falls
        geometrically, and not as one over the iterations.
        """
        payoffs, weights = self._payoffs, masses + floor
        instead = self._by_constraint(weights) @ (payoffs**2).T
        both = self._by_constraint(weights * payoffs) @ payoffs.T
        told = self._by_constraint((weights * payoffs**2).sum(axis=1, keepdims=True))
        # Rounding could leave nothing of the difference between two actions that are nearly alike.
        squares = np.maximum(instead - 2 * both + told, floor * self.lengths**2)
        shared = (told - both) / np.sqrt(np.where(told, told, np.inf))
        self._shared = np.clip(shared, 0.0, _MOST_SHARED * np.sqrt(squares)) * self._differ
        remainder = squares - self._shared**2
        self._ease = np.divide(1, remainder, out=np.zeros_like(remainder), where=self._differ)

    def _by_constraint(self, table: Floats) -> Floats:
        """A table ``[told, instead]``, summed over what is told if deviations are coarse."""
        return table.sum(axis=0, keepdims=True) if self._coarse else table

    def step(self, multipliers: Floats, gains: Floats, length: float) -> Floats:
        """Moves along ``gains``, to the nearest multipliers that are not negative."""
        return _step(self._shared, self._ease, multipliers, gains, length)

    def products(self, *tables: Floats) -> tuple[float, float, float]:
        """What sets the next step's length, from multipliers and gains before and after."""
        return _products(self._shared, self._ease, *tables)


@kernel
def _step(shared: Floats, ease: Floats, start: Floats, gains: Floats, length: float) -> Floats:
    """Newton's method finds each row's ``shared @ move``, dropping multipliers that reach 0."""
    end = np.empty_like(start)
    rows, columns = start.shape
    for row in range(rows):
        push, count = 0.0, columns + 1
        for attempt in range(columns + 3):
            total, weight, num_positive = 0.0, 1.0, 0
            for column in range(columns):
                share, rate = shared[row, column], ease[row, column]
                if start[row, column] == 0 and length * gains[row, column] <= push * share:
                    end[row, column] = 0.0  # Most are at rest, and this spares them the work.
                    continue
                free_move = length * gains[row, column] * rate
                moved = start[row, column] + free_move - push * share * rate
                end[row, column] = max(moved, 0.0)
                if moved <= 0:
                    total -= share * start[row, column]
                else:
                    total += share * free_move
                    weight += share * share * rate
                    num_positive += 1
            if attempt > 1 and num_positive >= count:  # After the first, the push only grows.
                break
            push, count = total / weight, num_positive
    return end


@kernel
def _products(
    shared: Floats, ease: Floats, start: Floats, end: Floats, before: Floats, after: Floats
) -> tuple[float, float, float]:
    """The squared length of a move, its product with the fall in gains, and that fall's square.

    The last is in the inverse metric (by Sherman and Morrison), over the multipliers that moved.
    """
    move_squared = product = fall_squared = 0.0
    for row in range(len(start)):
        shared_move, shared_fall, weight = 0.0, 0.0, 1.0
        for column in range(start.shape[1]):
            move = end[row, column] - start[row, column]
            if move == 0:
                continue
            share, rate = shared[row, column], ease[row, column]
            fall = before[row, column] - after[row, column]
            move_squared += move * move / rate
            product += move * fall
            fall_squared += fall * fall * rate
            shared_move += share * move
            shared_fall += share * fall * rate
            weight += share * share * rate
        move_squared += shared_move**2
        fall_squared -= shared_fall**2 / weight
    return move_squared, product, fall_squared
