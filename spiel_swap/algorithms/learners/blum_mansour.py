"""Blum and Mansour's reduction from swap regret to external regret (JMLR, 2007)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.learners.fixed_point import stationary, swap_table
from spiel_swap.algorithms.learners.learner import Learner
from spiel_swap.games.treeplex import Treeplex


class BlumMansour(Learner):
    """One MWU expert for each action, and the stationary distribution of their advice.

    Expert ``a`` sees each reward scaled by the probability of ``a``. On day ``t`` its step is
    ``sqrt(n ln n / t) / B``, and the swap regret is ``O(B sqrt(t n ln n))``.

    Args:
        num_actions: The number of actions.
        reward_range: The lowest and highest reward; ``B`` is the difference.
    """

    def __init__(self, num_actions: int | Treeplex, reward_range: ArrayLike = (0.0, 1.0)) -> None:
        super().__init__(num_actions, reward_range)
        self._totals = swap_table(self.treeplex, "Blum-Mansour")
        self._day = 1

    def observe(self, reward: Floats) -> None:
        strategy, actions = self.plan[1:, 0], len(self._totals)
        self._totals += np.outer(strategy, reward[1:, 0])
        self._day += 1
        step = math.sqrt(actions * math.log(actions) / self._day) / self._width
        advice = np.exp(step * (self._totals - self._totals.max(axis=1, keepdims=True)))
        strategy[:] = stationary(advice / advice.sum(axis=1, keepdims=True), strategy)
