"""The way to each of a player's sequences: its own earlier moves."""

import functools

import numpy as np

from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.games.treeplex import Treeplex


class Paths:
    """A treeplex cut into levels, so that a pass over it is one array operation a level.

    Attributes:
        parent: For each sequence, the same without its last move; 0 for the empty one.
        levels: The sequences of one move, those of two moves, and so on.
    """

    def __init__(self, treeplex: Treeplex) -> None:
        self._treeplex = treeplex
        self.parent: Ints = np.append(0, treeplex.parent_sequence[treeplex.infoset_of])
        # Each step doubles how far up `above` points, and `length` is the distance to it.
        above, length = self.parent, np.sign(np.arange(treeplex.num_sequences))
        while above.any():
            above, length = above[above], length + length[above]
        order = np.argsort(length, kind="stable")
        self.levels: list[Ints] = np.split(order, np.cumsum(np.bincount(length)))[1:-1]

    def moves(self, sequence: int) -> list[str]:
        """The names of the moves of ``sequence``, first to last."""
        names = []
        while sequence:
            names.append(self._treeplex.action_name(sequence))
            sequence = self.parent[sequence]
        return names[::-1]

    def fold_up(self, values: Floats, combine: np.ufunc = np.add) -> Floats:
        """For each sequence, its own value combined with those of all the sequences below it."""
        folded = values.copy()
        for level in reversed(self.levels):
            combine.at(folded, self.parent[level], folded[level])
        return folded

    def ancestors(self, level: Ints) -> Ints:
        """For each sequence, the one in ``level`` that it starts with; 0 if it is shorter."""
        found = np.zeros_like(self.parent)
        found[level] = level
        for lower in self.levels:
            found[lower] = np.maximum(found[lower], found[self.parent[lower]])
        return found

    @functools.cached_property
    def namesakes(self) -> Ints:
        """For each sequence, the first one whose last move has the same name."""
        first: dict[str, int] = {}
        sequences = range(1, self._treeplex.num_sequences)
        return np.array(
            [0] + [first.setdefault(self._treeplex.action_name(s), s) for s in sequences]
        )

    def spellings(self) -> Ints:
        """For each sequence, a number that it shares with those whose moves have the same names."""
        numbers = np.zeros_like(self.parent)
        for level in self.levels:
            pairs = numbers[self.parent[level]] * len(numbers) + self.namesakes[level]
            _, first, group = np.unique(pairs, return_index=True, return_inverse=True)
            numbers[level] = level[first][group]
        return numbers
