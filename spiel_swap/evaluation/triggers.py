"""The places at which a player may leave the mediator, and what it gains there.

A *trigger* is such a place. For ``efce`` it is an action that the player has just been told, and
for ``efcce`` an information set at which it has not yet asked. Either way the player knows that it
was told to follow some sequence ``s``, and the rewards that go with that are

    R[s] = sum over atoms k of plan[k][s] * R[k]

Having left, it is told no more, so it best-responds to ``R[s]`` from that information set down.
The whole gain comes from choosing, bottom-up, between leaving at a trigger and waiting for those
below it. The work is the sum of the subtrees' sizes.
"""

import math
from typing import NamedTuple

import numpy as np

from spiel_swap._runtime.jit import kernel
from spiel_swap._util.arrays import Floats, Indices, Ints, packed
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.games.subtrees import Subtrees
from spiel_swap.games.treeplex import Treeplex


class Departure(NamedTuple):
    """A trigger at which it pays to leave.

    Attributes:
        infoset: Where the player leaves.
        told: The sequence that it has just been told there; 0 if it leaves before it is told.
        instead: The sequence that it plays there.
    """

    gain: float
    infoset: int
    told: int
    instead: int


class Triggers(Subtrees):
    """One player's triggers, in depth-first order.

    A player who leaves after being told an action needs only the other actions: to play the one
    told, it does at least as well by staying.

    Attributes:
        infoset: For each trigger, its information set.
        known: For each trigger, the sequence that the player knows it was told to follow.
        refused: For each trigger, the sequence that is not to be played; 0 for none.
    """

    def __init__(self, treeplex: Treeplex, concept: Concept) -> None:
        super().__init__(treeplex)
        self._treeplex, tree = treeplex, self.tree
        if concept == "efce":
            self.known = self.refused = 1 + np.flatnonzero(tree.num_actions[tree.infoset_of] > 1)
            self.infoset = tree.infoset_of[self.known - 1]
        else:
            self.infoset = np.arange(tree.num_infosets)
            self.known = tree.parent_sequence.astype(np.int64)
            self.refused = np.zeros_like(self.known)

    def departures(
        self, plans: Floats, leaving: Floats, obeying: Floats, most: int
    ) -> tuple[float, list[Departure]]:
        """The gain of the best whole deviation, and its ``most`` profitable departures.

        ``leaving`` and ``obeying`` are the rewards of the atoms ``plans``. They differ only where
        rounding is being allowed for.
        """
        original = self.original
        obedient = np.einsum("sl,sl->s", plans, obeying)[original]
        told_plans, rewards = (packed(array.T.take(original, axis=1)) for array in (plans, leaving))
        gains, instead = self.gains(told_plans, rewards, obedient)
        found = []
        for trigger in np.argsort(-gains, kind="stable")[:most]:
            played, told = original[instead[trigger]], original[self.refused[trigger]]
            infoset = self._treeplex.infoset_of[played - 1]
            found.append(Departure(float(gains[trigger]), int(infoset), int(told), int(played)))
        return float(gains.sum()), found

    def gains(self, plans: Floats, rewards: Floats, obedient: Floats) -> tuple[Floats, Ints]:
        """What each trigger adds to the best whole deviation, and the first move made there.

        The arguments are those of ``_leaving_gains``, in depth-first order.
        """
        shape = self.tree.parent_sequence, self.tree.first_sequence
        triggers = self.end, self.infoset, self.known, self.refused
        gains, instead = _leaving_gains(*shape, *triggers, plans, rewards, obedient.copy())
        _drop_all_but_best(*shape, self.infoset, self.refused, gains)
        return gains, instead

    def sequences_from(self, infoset: int) -> Ints:
        """The sequences at and below an information set, all by their original numbers."""
        top = self.tree.infoset_of[self.renumbered[self._treeplex.first_sequence[infoset]] - 1]
        return self.original[
            self.tree.first_sequence[top] : self.tree.first_sequence[self.end[top]]
        ]


@kernel
def _leaving_gains(
    parent: Indices,
    first: Indices,
    end: Ints,
    infosets: Ints,
    known: Ints,
    refused: Ints,
    plans: Floats,
    rewards: Floats,
    obedient: Floats,
) -> tuple[Floats, Ints]:
    """What leaving at each trigger alone gains, and with which first move.

    ``plans`` and ``rewards`` are ``[atoms, sequences]``. ``obedient`` comes in as what obeying
    earns at each sequence, and is summed over subtrees in place.
    """
    from_infoset = np.zeros(len(parent))
    for infoset in range(len(parent) - 1, -1, -1):
        for sequence in range(first[infoset], first[infoset + 1]):
            from_infoset[infoset] += obedient[sequence]
        obedient[parent[infoset]] += from_infoset[infoset]
    gains = np.zeros(len(infosets))
    instead = np.zeros(len(infosets), dtype=np.int64)
    values = np.zeros(len(obedient))
    for trigger in range(len(infosets)):
        top = infosets[trigger]
        start, stop = first[top], first[end[top]]
        is_told = False
        for atom in range(len(plans)):
            chance = plans[atom, known[trigger]]
            if chance > 0:
                if not is_told:
                    for sequence in range(start, stop):
                        values[sequence] = 0.0
                    is_told = True
                for sequence in range(start, stop):
                    values[sequence] += chance * rewards[atom, sequence]
        if not is_told:
            continue
        best = -math.inf
        for infoset in range(end[top] - 1, top - 1, -1):
            best = -math.inf
            for sequence in range(first[infoset], first[infoset + 1]):
                if values[sequence] > best and sequence != refused[trigger]:
                    best, instead[trigger] = values[sequence], sequence
            values[parent[infoset]] += best
        forgone = obedient[refused[trigger]] if refused[trigger] else from_infoset[top]
        gains[trigger] = max(best - forgone, 0.0)
    return gains, instead


@kernel
def _drop_all_but_best(
    parent: Indices, first: Indices, infosets: Ints, refused: Ints, gains: Floats
) -> None:
    """Zeroes the gains of the triggers that the best whole deviation does not use."""
    after_action = np.zeros(first[-1])
    before_infoset = np.zeros(len(parent))
    for trigger in range(len(gains)):
        if refused[trigger]:
            after_action[refused[trigger]] = gains[trigger]
        else:
            before_infoset[infosets[trigger]] = gains[trigger]
    waiting = np.zeros(first[-1])  # The most to be gained below each sequence.
    for infoset in range(len(parent) - 1, -1, -1):
        asking = 0.0
        for sequence in range(first[infoset], first[infoset + 1]):
            if after_action[sequence] <= waiting[sequence]:
                after_action[sequence] = 0.0
            asking += max(after_action[sequence], waiting[sequence])
        if before_infoset[infoset] <= asking:
            before_infoset[infoset] = 0.0
        waiting[parent[infoset]] += max(before_infoset[infoset], asking)
    has_left = np.zeros(first[-1], dtype=np.bool_)
    for infoset in range(len(parent)):
        for sequence in range(first[infoset], first[infoset + 1]):
            leaves = before_infoset[infoset] > 0 or after_action[sequence] > 0
            has_left[sequence] = has_left[parent[infoset]] or leaves
    for trigger in range(len(gains)):
        top, told = infosets[trigger], refused[trigger]
        gain = after_action[told] if told else before_infoset[top]
        gains[trigger] = 0.0 if has_left[parent[top]] else gain
