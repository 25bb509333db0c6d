"""The mediator for ``ce``: a table of weights over all profiles of atoms.

A player who is told an atom must not want to leave it, so each atom has a deviator of its own.
"""

from collections.abc import Sequence

import numpy as np

from spiel_swap._util.arrays import Floats, packed
from spiel_swap.algorithms.lagrangian.deviators import Deviators
from spiel_swap.algorithms.lagrangian.mediator import MovingAtoms
from spiel_swap.device import Device, joint_device
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.matrix import unfold
from spiel_swap.games.strategies import distinct

_TRACE = 1e-9  # Added to each weight, so that an atom that is never told still learns.


class Table(MovingAtoms):
    """As ``MovingAtoms``. ``deviators`` are coarse ones, with a lane for each atom."""

    def __init__(
        self,
        game: ExtensiveGame,
        criteria: Floats,
        atoms: Sequence[Floats],
        inertia: Floats,
        deviators: Sequence[Deviators],
    ) -> None:
        count, players = len(inertia), game.num_players
        super().__init__(game, criteria, atoms, inertia, deviators, count**players)
        self._shape = (count,) * players
        self._opposing = np.indices(self._shape[1:]).reshape(players - 1, count ** (players - 1))
        per_profile = sum(own.work for own in self._terminals) + count * sum(game.num_actions) / 4
        self.work = per_profile * self._opposing.shape[1] + 30 * count * sum(game.num_actions)

    def _learn(self, player: int, stake: float) -> float:
        plans, deviators = self._atoms[player].plans, self.deviators[player]
        deviations = deviators.deviations
        others = [other for other in range(len(self._atoms)) if other != player]
        self._gradients = self._terminals[player].gradients(
            self._in_profiles([self._atoms[other].plans for other in others]),
            self._in_profiles([self._counted[other] for other in others]),
            self._opposing.shape[1],
        )
        table = unfold(self._weights.reshape(self._shape), player) + _TRACE / len(self._weights)
        chances = table.sum(axis=1)
        beliefs = (table / chances[:, None]).T
        rewards, gradient = (lanes @ beliefs for lanes in self._gradients)

        obedient = np.einsum("sl,sl->l", plans[1:], rewards[1:])
        value = float(chances @ (obedient + rewards[0]))
        earnings = np.zeros((deviations.tree.num_sequences, len(chances)))
        earnings[deviations.on], earnings[deviations.moves] = -obedient, rewards[deviations.played]
        earnings *= chances
        multipliers = deviators.observe(earnings)

        credit = stake + multipliers[deviations.on]
        gradient += credit * rewards
        self._atoms[player].observe(gradient)
        counted = self._counted[player] = credit * plans
        counted[0] = stake
        counted[deviations.played] -= multipliers[deviations.moves]
        return value

    def _in_profiles(self, lanes: list[Floats]) -> list[Floats]:
        """The other players' atoms, repeated so that each lane is a profile of them."""
        if len(lanes) == 1:
            return lanes
        return [own.take(told, axis=1) for own, told in zip(lanes, self._opposing, strict=True)]

    def _profile_scores(self) -> Floats:
        rewards, effects = self._gradients
        return (rewards.T @ self._counted[-1] + effects.T @ self._atoms[-1].plans).ravel()

    def _atom_weights(self, weights: Floats, player: int) -> Floats:
        return unfold(weights.reshape(self._shape), player).sum(axis=1)

    def _merged_weights(self, player: int) -> Floats:
        """Atoms that mostly play alike count as one: the first gets all their weight."""
        weights, place = (
            super()._merged_weights(player),
            distinct(self._atoms[player].plans > 0.5)[1],
        )
        firsts = np.unique(place, return_index=True)[1]
        return packed(np.bincount(firsts[place], weights, len(weights)))

    def _device(self, weights: Floats, atoms: list[Floats]) -> Device:
        return joint_device(self._game, weights.reshape(self._shape), atoms)
