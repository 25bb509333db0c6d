"""Minimax strategies of a two-player constant-sum game, by the sequence-form linear program.

It is that of Koller, Megiddo and von Stengel (1994). One player's plan is its variables, and the
other's is its multipliers.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy.sparse

from spiel_swap._util.arrays import Floats, Matrix, one_hot
from spiel_swap.algorithms.lp import highs
from spiel_swap.algorithms.lp.row_generation import MAX_COEFFICIENTS
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.treeplex import Treeplex

# In nanoseconds, as measured on poker, dice, Goofspiel, Blotto and random tables.
_SET_UP = 2e7  # With the import of HiGHS.
_A_PIVOT, _A_PIVOT_A_TERMINAL = 4e4, 2  # A tree takes about one pivot for each sequence.
_A_CELL_AN_ACTION = 10  # A table takes the time of its cells, times its shorter side.
_MOST_PIVOTS = 2**31 - 1  # HiGHS's own limit.
_MOST_SIMPLEX_ACTIONS = 200  # If both players have more, the interior point is quicker.


def minimax_work(game: MatrixGame | ExtensiveGame) -> float:
    """About how many nanoseconds ``minimax_plans`` takes; infinite if it needs too much memory."""
    if isinstance(game, ExtensiveGame):
        return _SET_UP + min(game.num_actions) * _pivot_work(game)
    cells = math.prod(game.num_actions)
    if cells > MAX_COEFFICIENTS:
        return math.inf
    return _SET_UP + _A_CELL_AN_ACTION * cells * min(game.num_actions)


def minimax_plans(
    game: MatrixGame | ExtensiveGame, while_waiting: Callable[[], None], most_work: float = math.inf
) -> list[Floats] | None:
    """Both players' plans, or None if HiGHS fails, or if a tree takes more than ``most_work``."""
    own, other = game.treeplexes
    if isinstance(game, MatrixGame):
        payoffs = scipy.sparse.csr_array(np.pad(game.unfolded(0), ((1, 0), (1, 0))))
    else:
        cells = game.weighted_payoffs(0), tuple(game.sequences)
        payoffs = scipy.sparse.csr_array(cells, (own.num_sequences, other.num_sequences))
    payoffs /= np.abs(payoffs.data).max(initial=0) or 1.0
    # The free variables are the first player's payoffs against a best response: for the whole game,
    # and from each of the other's information sets on.
    free = 1 + other.num_infosets
    inequalities = scipy.sparse.hstack([-payoffs.T, flow_rows(other).T])
    equalities = scipy.sparse.hstack(
        [flow_rows(own), scipy.sparse.csr_array((1 + own.num_infosets, free))]
    )
    scores = np.eye(1, own.num_sequences + free, own.num_sequences)[0]
    totals = np.eye(1, 1 + own.num_infosets)[0]
    optimum = highs.maximise(
        scores, inequalities, equalities, totals, free, _attempts(game, most_work), while_waiting
    )
    if optimum is None:
        return None
    flows = np.maximum(optimum.variables[: own.num_sequences], 0.0), optimum.inequalities
    return [t.plan(t.behaviour(flow[:, None])) for t, flow in zip((own, other), flows, strict=True)]


def _pivot_work(game: ExtensiveGame) -> float:
    return _A_PIVOT + _A_PIVOT_A_TERMINAL * len(game.chance)


def _attempts(game: MatrixGame | ExtensiveGame, most_work: float) -> Sequence[highs.Settings]:
    if isinstance(game, MatrixGame):
        is_small = min(game.num_actions) <= _MOST_SIMPLEX_ACTIONS
        return highs.THOROUGH if is_small else (highs.INTERIOR, highs.SIMPLEX)
    if math.isinf(most_work):
        return highs.SIMPLEX, highs.INTERIOR
    pivots = int(min(most_work / _pivot_work(game), _MOST_PIVOTS))
    return [{**highs.SIMPLEX, "simplex_iteration_limit": pivots}]


def flow_rows(treeplex: Treeplex) -> Matrix:
    """The rows that a plan makes 1, 0, 0, ...: its start, and each information set's balance."""
    size, infosets = treeplex.num_sequences, treeplex.num_infosets
    leaving = one_hot(np.append(0, 1 + treeplex.infoset_of), 1 + infosets).T
    cells = np.arange(1, 1 + infosets), treeplex.parent_sequence.astype(np.int64)
    return (
        leaving - scipy.sparse.csr_array((np.ones(infosets), cells), (1 + infosets, size))
    ).tocsr()
