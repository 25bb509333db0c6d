"""Finds the best weights on tuples of given atoms. This step is ours, not the paper's.

The sum of the players' bounds (see ``evaluation.audit``) is convex in the weights, and minimising
it is a zero-sum game. On one side, a deviator for each player and atom looks for the best reply to
the rewards that go with that atom. On the other, the mediator charges each tuple what the
deviators gain there. Both sides run regret matching, and the mediator's average converges.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy.sparse

from spiel_swap._runtime.threads import thread_map
from spiel_swap._util.arrays import Floats, Ints, Matrix
from spiel_swap.algorithms.learners.regret_matching import RegretLanes
from spiel_swap.device import Device, table_device
from spiel_swap.games.base import Game, RewardGame
from spiel_swap.games.treeplex import Treeplex

_SPARSE_BELOW = 0.12  # The density at which sparse products overtake BLAS.


class Reweighting:
    """The zero-sum game above, played one step at a time.

    Args:
        game: Gives the rewards.
        atoms: Each player's plans, ``[sequences, atoms]``.
        tuples: The profiles that may get weight: distinct columns of atoms, ``[players, tuples]``.
        between_batches: Called during the set-up; it may raise.
    """

    def __init__(
        self,
        game: RewardGame,
        atoms: Sequence[Floats],
        tuples: Ints,
        between_batches: Callable[[], None],
    ) -> None:
        self._atoms, self._tuples = atoms, tuples
        self._deviators = [
            _Deviators(game, atoms, tuples, player, between_batches) for player in range(len(atoms))
        ]
        self._work = sum(deviators.work for deviators in self._deviators)
        self._mediator = RegretLanes(Treeplex.simplex(tuples.shape[1]), lanes=1)
        self._average = self._mediator.plans[1:, 0].copy()
        self._steps = self._total_weight = 0

    def step(self) -> None:
        """The deviators answer the mediator's weights, and then the mediator answers them."""
        weights = self._mediator.plans[1:, 0]
        rewards = np.zeros_like(self._mediator.plans)
        for gains in thread_map(lambda side: side.answer(weights), self._deviators, self._work):
            rewards[1:, 0] -= gains
        self._mediator.observe(rewards)
        self._steps += 1
        self._total_weight += self._steps**3
        self._average += (weights - self._average) * (self._steps**3 / self._total_weight)

    def best(self) -> tuple[float, Floats]:
        """The current weights or their average, whichever has the lower bound, after that bound."""
        candidates = [self._mediator.plans[1:, 0].copy(), self._average.copy()]
        bounds = thread_map(
            lambda side: [side.bound(weights) for weights in candidates],
            self._deviators,
            self._work,
        )
        gaps = np.max(bounds, axis=0)
        return float(gaps.min()), candidates[int(gaps.argmin())]

    def plans(self) -> list[Floats]:
        """Each player's marginal under the current weights."""
        weights = self._mediator.plans[1:, 0]
        return [
            atoms @ np.bincount(told, weights, atoms.shape[1])[:, None]
            for atoms, told in zip(self._atoms, self._tuples, strict=True)
        ]

    def device(self, game: Game, weights: Floats) -> Device:
        """The device that plays the tuples with these weights."""
        last = self._deviators[-1]
        return table_device(game, self._atoms, last.opposing[:-1], last.table(weights))


def choose_tuples(counts: Sequence[int], most_opposing: int, rng: np.random.Generator) -> Ints:
    """Every tuple of atoms, if no player then faces too many profiles; else a random set."""
    if math.prod(counts) // min(counts) <= most_opposing:
        flat = np.arange(math.prod(counts))
        return np.array([flat // math.prod(counts[p + 1 :]) % n for p, n in enumerate(counts)])
    return np.unique([rng.integers(count, size=most_opposing) for count in counts], axis=1)


class _Deviators:
    """One player's deviators, one for each atom, advanced together."""

    def __init__(
        self,
        game: RewardGame,
        atoms: Sequence[Floats],
        tuples: Ints,
        player: int,
        between_batches: Callable[[], None],
    ) -> None:
        first, row = _group_by_others(tuples, player)
        self.opposing = tuples[:, first]
        self._cell = row * atoms[player].shape[1] + tuples[player]
        rewards = np.empty((len(atoms[player]), len(first)))
        for part in game.lane_batches(len(first)):
            between_batches()
            profiles = [
                a.take(row[part], axis=1) for a, row in zip(atoms, self.opposing, strict=True)
            ]
            rewards[:, part] = game.rewards(player, profiles)
        # Pure opponents reach few of a large tree's information sets, and the rest cannot matter.
        self._treeplex, kept = game.treeplexes[player].pruned(np.asarray(rewards.any(axis=1)))
        rewards, self._plans = rewards[kept], atoms[player][kept]
        sparse = np.count_nonzero(rewards) < _SPARSE_BELOW * rewards.size
        self._rewards: Matrix = scipy.sparse.csr_array(rewards) if sparse else rewards
        self._transposed: Matrix = scipy.sparse.csr_array(rewards.T) if sparse else rewards.T
        self._obedient = (self._transposed @ self._plans).take(self._cell)
        self._learners = RegretLanes(self._treeplex, lanes=self._plans.shape[1])
        self.work = self._plans.size * (3 + len(first) * (0.01 if sparse else 0.1))

    def table(self, weights: Floats) -> Floats:
        """The weights as ``[opposing profiles, atoms]``."""
        table = np.zeros((self.opposing.shape[1], self._plans.shape[1]))
        table.reshape(-1)[self._cell] = weights
        return table

    def answer(self, weights: Floats) -> Floats:
        """Learns from the weights, and returns what the new deviations gain on each tuple."""
        self._learners.observe(self._rewards @ self.table(weights))
        return np.asarray(
            (self._transposed @ self._learners.plans).take(self._cell) - self._obedient
        )

    def bound(self, weights: Floats) -> float:
        """This player's gain, if told the atom."""
        rewards = self._rewards @ self.table(weights)
        return float(self._treeplex.regrets(self._plans, rewards).sum())


def _group_by_others(tuples: Ints, player: int) -> tuple[Ints, Ints]:
    """One tuple for each distinct profile of the other players, and each tuple's profile."""
    group = np.zeros(tuples.shape[1], dtype=np.int64)
    for told in np.delete(tuples, player, axis=0):
        key = group * (told.max() + 1) + told
        group = np.cumsum(np.bincount(key) > 0)[key] - 1
    first = np.empty(group.max() + 1, dtype=np.int64)
    first[group] = np.arange(len(group))
    return first, group
