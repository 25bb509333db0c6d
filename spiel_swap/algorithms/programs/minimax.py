"""Minimax strategies of a two-player constant-sum game, by the sequence-form linear program.

It is that of Koller, Megiddo and von Stengel (1994). One player's plan is its variables, and the
other's is its multipliers.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse

from spiel_swap._util.arrays import Floats, Matrix, one_hot
from spiel_swap.algorithms.programs import highs
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.treeplex import Treeplex


def minimax_plans(
    game: MatrixGame | ExtensiveGame, while_waiting: Callable[[], None]
) -> list[Floats] | None:
    """Both players' plans, or None if HiGHS fails."""
    own, other = game.treeplexes
    if isinstance(game, MatrixGame):
        payoffs = scipy.sparse.csr_array(np.pad(game.unfolded(0), ((1, 0), (1, 0))))
        attempts = highs.THOROUGH
    else:
        cells = game.weighted_payoffs(0), tuple(game.sequences)
        payoffs = scipy.sparse.csr_array(cells, (own.num_sequences, other.num_sequences))
        attempts = highs.SIMPLEX, highs.INTERIOR
    payoffs /= np.abs(payoffs.data).max(initial=0) or 1.0
    # The free variables are what the other player holds the first to: in all, and from each of the
    # other's information sets on.
    free = 1 + other.num_infosets
    inequalities = scipy.sparse.hstack([-payoffs.T, flow_rows(other).T])
    equalities = scipy.sparse.hstack(
        [flow_rows(own), scipy.sparse.csr_array((1 + own.num_infosets, free))]
    )
    scores = np.eye(1, own.num_sequences + free, own.num_sequences)[0]
    totals = np.eye(1, 1 + own.num_infosets)[0]
    optimum = highs.maximise(
        scores, inequalities, equalities, totals, free, attempts, while_waiting
    )
    if optimum is None:
        return None
    flows = np.maximum(optimum.variables[: own.num_sequences], 0.0), optimum.inequalities
    return [t.plan(t.behaviour(flow[:, None])) for t, flow in zip((own, other), flows, strict=True)]


def flow_rows(treeplex: Treeplex) -> Matrix:
    """The rows that a plan makes 1, 0, 0, ...: its start, and each information set's balance."""
    size, infosets = treeplex.num_sequences, treeplex.num_infosets
    leaving = one_hot(np.append(0, 1 + treeplex.infoset_of), 1 + infosets).T
    cells = np.arange(1, 1 + infosets), treeplex.parent_sequence.astype(np.int64)
    return (
        leaving - scipy.sparse.csr_array((np.ones(infosets), cells), (1 + infosets, size))
    ).tocsr()
