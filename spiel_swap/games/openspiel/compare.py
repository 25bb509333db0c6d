"""Whether two loaded games are the same, and which of their information sets are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spiel_swap._util.arrays import Floats, batches
from spiel_swap.games.base import Game, RewardGame
from spiel_swap.games.builder import stated_key
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.treeplex import Treeplex

_ROUNDING = 1e-9  # Copies of a game may have been computed in different ways,
_CHANCE_ROUNDING = 1e-5  # and probabilities typed to six digits.


def difference(one: Game, other: Game) -> str | None:
    """What the games differ in, if anything. Keys and names do not count."""
    if one.num_players != other.num_players:
        return "number of players"
    if one.num_actions != other.num_actions or one.is_tree != other.is_tree:
        return "actions"
    if isinstance(one, MatrixGame) and isinstance(other, MatrixGame):
        return _payoff_difference(one, one.payoffs, other.payoffs)
    if not (isinstance(one, ExtensiveGame) and isinstance(other, ExtensiveGame)):
        return None
    for a, b in zip(one.treeplexes, other.treeplexes, strict=True):
        same_parents = np.array_equal(a.parent_sequence, b.parent_sequence)
        if not (same_parents and np.array_equal(a.num_actions, b.num_actions)):
            return "information sets"
    ours: Any = slice(None)
    theirs: Any = slice(None)
    if not np.array_equal(one.sequences, other.sequences):  # The order of terminals is free.
        ours, theirs = np.lexsort(one.sequences), np.lexsort(other.sequences)
    if not np.array_equal(one.sequences[:, ours], other.sequences[:, theirs]):
        return "terminals"
    if not np.allclose(one.chance[ours], other.chance[theirs], rtol=_CHANCE_ROUNDING, atol=0):
        return "chance moves"
    return _payoff_difference(one, one.payoffs[:, ours], other.payoffs[:, theirs])


def _payoff_difference(game: RewardGame, ours: Floats, theirs: Floats) -> str | None:
    floor = min(game.span, 1.0)  # For payoffs that should be 0, and are rounding errors.
    rows = zip(ours, theirs, game.offsets, strict=True)
    same = all(_close(a.ravel(), b.ravel(), offset, floor) for a, b, offset in rows)
    return None if same else "payoffs"


def _close(one: Floats, other: Floats, offset: float, floor: float) -> bool:
    """Each payoff is held to its own size, so that a huge one hides no change in the others."""
    for part in batches(len(one), 1):
        slack = _ROUNDING * (np.abs(one[part] - offset) + floor) + 4 * np.spacing(np.abs(one[part]))
        if (np.abs(one[part] - other[part]) > slack).any():
            return False
    return True


def same_labels(one: Game, other: Game) -> bool:
    """Whether the games have the same keys and action ids."""
    pairs = zip(one.treeplexes, other.treeplexes, strict=True)
    return all(a.keys == b.keys and np.array_equal(a.actions, b.actions) for a, b in pairs)


class Finder:
    """Finds a player's information sets by their past, since ``perfect_recall`` may rename them.

    Args:
        treeplex: The player's strategies.
        spell: Puts a key in the form that it will be asked for.
    """

    def __init__(self, treeplex: Treeplex, spell: Callable[[str], str] = stated_key) -> None:
        places = zip(treeplex.parent_sequence.tolist(), map(spell, treeplex.keys), strict=True)
        self._infosets = {place: infoset for infoset, place in enumerate(places)}
        choices = zip(treeplex.infoset_of.tolist(), treeplex.actions.tolist(), strict=True)
        self._sequences = {choice: sequence for sequence, choice in enumerate(choices, 1)}

    def infoset(self, parent: int, key: str) -> int:
        """The information set with ``key`` below the sequence ``parent``, or -1."""
        return self._infosets.get((parent, key), -1)

    def sequence(self, infoset: int, action: int) -> int:
        """The sequence that ends with ``action`` at ``infoset``, or -1."""
        return self._sequences.get((infoset, action), -1)

    def match(
        self, other: Treeplex, spell: Callable[[str], str] = stated_key
    ) -> tuple[list[int], list[int]]:
        """Our information set for each of ``other``'s, and likewise our sequence; -1 for none."""
        infosets, sequences = [], [0]
        actions = iter(other.actions.tolist())
        rows = other.parent_sequence.tolist(), other.keys, other.num_actions.tolist()
        for parent, key, count in zip(*rows, strict=True):
            infosets.append(self.infoset(sequences[parent], spell(key)))
            sequences += [self.sequence(infosets[-1], next(actions)) for _ in range(count)]
        return infosets, sequences
