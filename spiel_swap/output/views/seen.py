"""The other players' moves that an information set reveals, read off the table of terminals."""

import numpy as np

from spiel_swap._util.arrays import Ints
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.output.views.paths import Paths

_MOST_MOVES = 32  # Each takes a pass over the terminals, and nobody reads a longer history.


def seen_moves(game: ExtensiveGame, player: int, other: int) -> Ints:
    """The moves of ``other`` that are certain at each of ``player``'s information sets.

    The answer is shaped ``[information sets, other's first move, second move, ...]``. An entry is
    a sequence of ``other`` whose last move has that name, or 0 where the move is hidden or has not
    been made. A move is certain if it has one name at every terminal below the information set.
    Forced moves are left out, since they may lie ahead.
    """
    own, theirs = game.treeplexes[player], game.treeplexes[other]
    own_paths, their_paths = Paths(own), Paths(theirs)
    names = their_paths.namesakes * np.append(False, theirs.num_actions[theirs.infoset_of] > 1)
    levels = their_paths.levels[:_MOST_MOVES]
    seen = np.zeros((own.num_infosets, len(levels)), dtype=np.int64)
    for number, level in enumerate(levels):
        made = names[their_paths.ancestors(level)][game.sequences[other]]
        extremes = []
        for pick, start in (np.minimum, np.inf), (np.maximum, -np.inf):
            by_sequence = np.full(own.num_sequences, start)
            pick.at(by_sequence, game.sequences[player], made.astype(np.float64))
            below = own_paths.fold_up(by_sequence, pick)
            extremes.append(pick.reduceat(below, own.first_sequence[:-1].astype(np.int64)))
        seen[:, number] = np.where(extremes[0] == extremes[1], extremes[0], 0)
    return seen
