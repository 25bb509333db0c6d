"""The incentive constraints of a matrix game: one row a swap, one column a profile."""

import math

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from spiel_swap._util.arrays import Floats, Matrix
from spiel_swap.games.matrix import MatrixGame, unfold


def num_coefficients(game: MatrixGame) -> int:
    """The size of all the rows together."""
    return math.prod(game.num_actions) * sum(actions - 1 for actions in game.num_actions)


def swap_rows(game: MatrixGame, player: int, swaps: NDArray[np.bool_]) -> Matrix:
    """What each of ``swaps[told, instead]`` gains at each profile, scaled to a peak of 1.

    A swap that gains nowhere can never be violated, and gets no row.
    """
    payoffs, size = game.pure_rewards[player][1:], math.prod(game.num_actions)
    told, instead = np.nonzero(swaps)
    gains = payoffs[instead] - payoffs[told]
    gains[np.abs(gains) <= game.resolution] = 0.0
    tempting = gains.max(axis=1) > 0
    told, gains = told[tempting], gains[tempting]
    gains /= np.abs(gains).max(axis=1, keepdims=True)
    columns = unfold(np.arange(size).reshape(game.num_actions), player)[told]
    starts = np.arange(len(told) + 1) * gains.shape[1]
    rows = scipy.sparse.csr_array((gains.ravel(), columns.ravel(), starts), (len(told), size))
    rows.eliminate_zeros()
    return rows


def all_rows(game: MatrixGame) -> Matrix:
    """Every player's rows. A distribution ``p`` is an equilibrium when ``rows @ p <= 0``."""
    masks = (np.ones((actions, actions), dtype=bool) for actions in game.num_actions)
    return scipy.sparse.vstack([swap_rows(game, p, mask) for p, mask in enumerate(masks)], "csr")


def swap_tables(game: MatrixGame, joint: Floats) -> list[Floats]:
    """For each player, what each swap gains under ``joint``: ``[told, instead]``."""
    earnings = [unfold(joint, p) @ table[1:].T for p, table in enumerate(game.pure_rewards)]
    return [table - table.diagonal()[:, None] for table in earnings]


def largest_gain(tables: list[Floats]) -> float:
    """The swap gap that ``swap_tables`` amount to."""
    return max(float(table.max(axis=1).sum()) for table in tables)
