"""Every trigger deviation of a player (Farina et al., 2019), as one treeplex."""

import numpy as np
import scipy.sparse

from spiel_swap._util.arrays import Floats, Ints, Matrix, find, ranges
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.evaluation.triggers import Triggers
from spiel_swap.games.treeplex import Treeplex


class Deviations:
    """One player's deviations under ``efce``, ``efcce`` or ``cce``.

    Each trigger has a *switch*, an information set with the actions off and on. Below "on" lies a
    copy of what the player may do once it has left there, whose sequences are the *moves*. With
    ``R`` as in ``evaluation.triggers``, a move earns ``R[known][played]``, and "on" forgoes
    ``R[s][s]`` at each sequence ``s`` that obeying would have led to. A device is an equilibrium
    when no plan of this treeplex earns anything.

    Attributes:
        tree: The empty sequence, then off and on for each trigger, then the moves.
        on, moves: Where those lie among its sequences.
        trigger, known, played: For each move; the last two are sequences of the player.
        forgone: Zeros and ones, shaped ``[triggers, the player's sequences]``.
    """

    def __init__(self, treeplex: Treeplex, concept: Concept) -> None:
        triggers = Triggers(treeplex, concept)
        tree, size = triggers.tree, treeplex.num_sequences
        if concept == "cce":
            start = known = refused = np.zeros(1, dtype=np.int64)
            end = np.array([tree.num_infosets])
        else:
            start, known, refused = triggers.infoset, triggers.known, triggers.refused
            end = triggers.end[start]
        self.num_triggers = count = len(start)
        self.on, self.moves = slice(2, 1 + 2 * count, 2), slice(1 + 2 * count, None)

        owner, infosets = np.repeat(np.arange(count), end - start), ranges(start, end - start)
        told = refused[owner]
        is_shut = (triggers.start_below[told] <= infosets) & (infosets < triggers.end_below[told])
        is_shut &= told > 0
        counts = tree.num_actions[infosets]
        trigger, sequences = np.repeat(owner, counts), ranges(tree.first_sequence[infosets], counts)
        is_move = ~np.repeat(is_shut, counts) & (sequences != refused[trigger])
        is_forgone = ~is_move | (refused[trigger] == 0)

        self.trigger, played = trigger[is_move], sequences[is_move]
        self.known, self.played = triggers.original[known[self.trigger]], triggers.original[played]
        cells = trigger[is_forgone], triggers.original[sequences[is_forgone]]
        self.forgone: Matrix = scipy.sparse.csr_array(
            (np.ones(len(cells[0])), cells), (count, size)
        )

        choices = counts - ((infosets == start[owner]) & (told > 0))
        owner, infosets, choices = owner[~is_shut], infosets[~is_shut], choices[~is_shut]
        above: Ints = find(
            self.trigger * size + played, owner * size + tree.parent_sequence[infosets]
        )
        parents = np.where(above < 0, 2 + 2 * owner, self.moves.start + above)
        self.tree = Treeplex(
            np.append(np.zeros_like(start), parents), np.append(np.full(count, 2), choices)
        )

    def by_sequence(self, values: Floats) -> Floats:
        """Rows by trigger, as rows for its "on" and its moves. The other sequences get 0."""
        spread = np.zeros((self.tree.num_sequences, *values.shape[1:]))
        spread[self.on], spread[self.moves] = values, values[self.trigger]
        return spread

    def mended(self, multipliers: Floats) -> Floats:
        """Multipliers near the given ones: non-negative, and adding up at each information set."""
        multipliers = np.maximum(multipliers, 0.0)[:, None]
        behaviour = self.tree.behaviour(multipliers)
        behaviour[self.on] = 1.0
        return (self.tree.plan(behaviour) * self.by_sequence(multipliers[self.on]))[:, 0]


def num_moves(treeplex: Treeplex, concept: Concept) -> int:
    """About how many sequences ``Deviations`` would have, found without making them."""
    if concept == "cce":
        return treeplex.num_sequences
    triggers = Triggers(treeplex, concept)
    first = triggers.tree.first_sequence.astype(np.int64)
    return int((first[triggers.end[triggers.infoset]] - first[triggers.infoset]).sum())
