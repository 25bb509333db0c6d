"""Collects the information sets and terminals of a tree as a walk meets them."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spiel_swap.errors import UnsupportedGameError
from spiel_swap.games.base import Origin
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.treeplex import Treeplex


class Infoset(NamedTuple):
    """An information set as first met."""

    parent_sequence: int
    actions: list[int]
    first_sequence: int


class TreeBuilder:
    """Builds an ``ExtensiveGame`` from a top-down walk.

    Attributes:
        infosets: For each player, the information sets met so far, by key.
    """

    def __init__(self, num_players: int, origin: Origin, recall_remedy: str = "") -> None:
        self.origin = origin
        self.infosets: list[dict[str, Infoset]] = [{} for _ in range(num_players)]
        self._sequences, self._chance, self._payoffs = array("i"), array("d"), array("d")
        self._names: list[list[str]] = [[] for _ in range(num_players)]
        self._recall_remedy = recall_remedy or (
            "Use a version of the game in which players remember what they saw and did."
        )

    def enter(
        self, player: int, key: str, parent_sequence: int, actions: list[int], names: Iterable[str]
    ) -> int:
        """Records a decision, and returns the sequence of its first action.

        ``names`` is read only if the information set is new.
        """
        known = self.infosets[player].get(key)
        if known is None:
            known = Infoset(parent_sequence, actions, len(self._names[player]) + 1)
            self.infosets[player][key] = known
            self._names[player].extend(names)
        elif known.parent_sequence != parent_sequence or known.actions != actions:
            named = self.origin.player_names and self.origin.player_names[player]
            who = f"player {named or player!r}"
            how = (
                "after different earlier moves of their own"
                if known.parent_sequence != parent_sequence
                else "with different legal actions"
            )
            raise UnsupportedGameError(
                f"{self.origin.name!r} has imperfect recall: {who} reaches the information set "
                f"{key[:300]!r} {how}. {self._recall_remedy}"
            )
        return known.first_sequence

    def terminal(self, sequences: list[int], chance: float, payoffs: list[float]) -> None:
        """Records a terminal, after each player's sequence and with chance's probability."""
        self._sequences.fromlist(sequences)
        self._chance.append(chance)
        self._payoffs.fromlist(payoffs)

    def build(self) -> ExtensiveGame:
        """The game that was walked."""
        treeplexes = [
            Treeplex(
                [infoset.parent_sequence for infoset in infosets.values()],
                [len(infoset.actions) for infoset in infosets.values()],
                list(infosets),
                [action for infoset in infosets.values() for action in infoset.actions],
                names,
            )
            for infosets, names in zip(self.infosets, self._names, strict=True)
        ]
        sequences, payoffs = (
            np.array(flat).reshape(-1, len(treeplexes)).T.copy()
            for flat in (self._sequences, self._payoffs)
        )
        return ExtensiveGame(treeplexes, sequences, np.array(self._chance), payoffs, self.origin)
