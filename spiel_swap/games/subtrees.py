"""A treeplex in depth-first order, where whatever lies below a point is one range."""

import numpy as np

from spiel_swap._runtime.jit import kernel
from spiel_swap._util.arrays import Indices, Ints, ranges
from spiel_swap.games.treeplex import Treeplex


class Subtrees:
    """A copy of a treeplex, renumbered.

    Attributes:
        tree: The copy.
        original: For each of its sequences, the same one in the treeplex that was given.
        renumbered: The inverse of that.
        end: For each information set, the first after those at and below it.
        start_below, end_below: For each sequence, the range of information sets below it.
    """

    def __init__(self, treeplex: Treeplex) -> None:
        place, size, start, below = _depth_first(treeplex.parent_sequence, treeplex.first_sequence)
        order = np.argsort(place)
        counts = treeplex.num_actions[order]
        self.original = np.append(0, ranges(treeplex.first_sequence[order], counts))
        self.renumbered = np.argsort(self.original)
        self.tree = Treeplex(self.renumbered[treeplex.parent_sequence[order]], counts)
        self.end = (place + size)[order]
        self.start_below = start[self.original]
        self.end_below = (start + below)[self.original]


@kernel
def _depth_first(parent: Indices, first: Indices) -> tuple[Ints, Ints, Ints, Ints]:
    """The first place and the size of the subtree of each information set, and of each sequence."""
    below = np.zeros(first[-1], dtype=np.int64)
    size = np.ones(len(parent), dtype=np.int64)
    for infoset in range(len(parent) - 1, -1, -1):
        for sequence in range(first[infoset], first[infoset + 1]):
            size[infoset] += below[sequence]
        below[parent[infoset]] += size[infoset]
    free = np.zeros(first[-1], dtype=np.int64)  # The next place under each sequence.
    place = np.zeros(len(parent), dtype=np.int64)
    for infoset in range(len(parent)):
        place[infoset] = free[parent[infoset]]
        free[parent[infoset]] += size[infoset]
        start = place[infoset] + 1
        for sequence in range(first[infoset], first[infoset + 1]):
            free[sequence] = start
            start += below[sequence]
    return place, size, free - below, below
