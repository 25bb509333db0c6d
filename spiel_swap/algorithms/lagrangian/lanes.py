"""The mediator for ``efce``, ``efcce`` and ``cce``: component ``k`` tells everyone atom ``k``."""

from collections.abc import Sequence

import numba
import numpy as np

from spiel_swap._runtime.jit import kernel
from spiel_swap._util.arrays import Floats, Indices, as_indices, one_hot
from spiel_swap.algorithms.lagrangian.deviators import Deviators
from spiel_swap.algorithms.lagrangian.mediator import MovingAtoms
from spiel_swap.device import Device
from spiel_swap.games.extensive import ExtensiveGame


class Lanes(MovingAtoms):
    """A mixture of products of strategies. The arguments are those of ``MovingAtoms``."""

    def __init__(
        self,
        game: ExtensiveGame,
        criteria: Floats,
        atoms: Sequence[Floats],
        inertia: Floats,
        deviators: Sequence[Deviators],
    ) -> None:
        super().__init__(game, criteria, atoms, inertia, deviators, len(inertia))
        deviations = [own.deviations for own in deviators]
        self._moves = [(as_indices(d.known), as_indices(d.played)) for d in deviations]
        self._covering = [d.forgone.T.tocsr() for d in deviations]
        moves = sum(d.tree.num_sequences for d in deviations)
        per_lane = sum(own.work for own in self._terminals) + moves / 2 + 10 * sum(game.num_actions)
        self.work = per_lane * len(inertia) + 15 * moves

    def _learn(self, player: int, stake: float) -> float:
        plans, deviators = self._atoms[player].plans, self.deviators[player]
        deviations, (known, played) = deviators.deviations, self._moves[player]
        others = [other for other in range(len(self._atoms)) if other != player]
        rewards, gradient = self._terminals[player].gradients(
            [self._atoms[other].plans for other in others],
            [self._counted[other] for other in others],
            plans.shape[1],
        )

        told = plans * self._weights
        obedient = np.einsum("sl,sl->s", told, rewards)
        earnings = np.zeros((deviations.tree.num_sequences, 1))
        earnings[deviations.on, 0] = -(deviations.forgone @ obedient)
        _earn(known, played, told, rewards, earnings[deviations.moves, 0])
        multipliers = deviators.observe(earnings)[:, 0]

        # The mediator gains what deviators give up by disobeying, and loses what they earn instead.
        credit = (stake + self._covering[player] @ multipliers[deviations.on])[:, None]
        gradient += credit * rewards
        _charge(known, played, multipliers[deviations.moves], rewards, gradient)
        self._gradient = gradient
        self._atoms[player].observe(gradient)
        self._counted[player] = credit * plans
        _charge(played, known, multipliers[deviations.moves], plans, self._counted[player])
        return float(obedient.sum())

    def _profile_scores(self) -> Floats:
        return np.einsum("sl,sl->l", self._atoms[-1].plans, self._gradient)

    def _atom_weights(self, weights: Floats, player: int) -> Floats:
        return weights

    def _device(self, weights: Floats, atoms: list[Floats]) -> Device:
        used = np.flatnonzero(weights)
        signals = [one_hot(np.arange(len(used)), len(used))] * len(atoms)
        return Device(self._game, weights[used], signals, [plans.T[used] for plans in atoms])


@numba.njit(fastmath={"reassoc", "contract"})  # Lets the sum be vectorised.
def _dot(one: Floats, row: int, other: Floats, other_row: int) -> float:
    total = 0.0
    for lane in range(one.shape[1]):
        total += one[row, lane] * other[other_row, lane]
    return total


@kernel
def _earn(known: Indices, played: Indices, told: Floats, rewards: Floats, earnings: Floats) -> None:
    is_told = False
    for move in range(len(known)):
        if move == 0 or known[move] != known[move - 1]:
            is_told = _dot(told, known[move], told, known[move]) > 0
        if is_told:
            earnings[move] = _dot(told, known[move], rewards, played[move])


@kernel
def _charge(
    rows: Indices, sources: Indices, multipliers: Floats, values: Floats, out: Floats
) -> None:
    for move in range(len(multipliers)):
        multiplier, row, source = multipliers[move], rows[move], sources[move]
        if multiplier > 0:
            for lane in range(out.shape[1]):
                out[row, lane] -= multiplier * values[source, lane]
