"""Hart and Mas-Colell's regret matching (Econometrica, 2000)."""

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.learners.fixed_point import stationary, swap_table
from spiel_swap.algorithms.learners.learner import Learner
from spiel_swap.games.treeplex import Treeplex


class HartMasColell(Learner):
    """Plays the stationary distribution of flows equal to the positive regret of each swap.

    This is their procedure that holds against any opponent, on expected regrets, and not the one
    that leans on yesterday's action.

    Args:
        num_actions: The number of actions.
    """

    def __init__(self, num_actions: int | Treeplex) -> None:
        super().__init__(num_actions)
        self._regret = swap_table(self.treeplex, "Hart and Mas-Colell's regret matching")

    def observe(self, reward: Floats) -> None:
        strategy, rewards = self.plan[1:, 0], reward[1:, 0]
        self._regret += strategy[:, None] * (rewards - rewards[:, None])
        strategy[:] = stationary(np.maximum(self._regret, 0.0), strategy)
