"""The step that the classical swap-regret learners share: a stationary distribution."""

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.errors import TooLargeError, UnsupportedGameError
from spiel_swap.games.treeplex import Treeplex

MAX_ACTIONS = 2048


def swap_table(treeplex: Treeplex, learner: str) -> Floats:
    """Zeros, one for each pair of actions."""
    if treeplex.num_infosets != 1:
        raise UnsupportedGameError(
            f"{learner} learns over a list of actions, not a tree. Give it a number of actions."
        )
    actions = treeplex.num_sequences - 1
    if actions > MAX_ACTIONS:
        raise TooLargeError(
            f"{learner} solves an n x n system every day, and takes at most {MAX_ACTIONS:,} "
            f'actions, not {actions:,}. Use multi-scale learning (method="auto").'
        )
    return np.zeros((actions, actions))


def stationary(rates: Floats, last: Floats) -> Floats:
    """The distribution that flows of ``rates[from, to]`` leave unchanged.

    Where there are several, a faint pull toward ``last`` picks one.
    """
    flows = rates - np.diag(rates.diagonal())
    leaving = flows.sum(axis=1)
    if not leaving.any():
        return last
    balance = (np.diag(leaving) - flows.T) / leaving.max() + 1e-12 * np.eye(len(last))
    solution = np.maximum(np.linalg.solve(balance, last), 0.0)
    return solution / solution.sum()
