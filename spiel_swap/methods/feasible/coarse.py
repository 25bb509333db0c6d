"""A ``cce`` from the iterates of CFR.

Learners without regret make the average of their joint play a coarse equilibrium. The best weights
on their iterates get there far sooner than even ones. On random tables this is twice as fast as
finding a ``ce``.
"""

import math

import numpy as np

from spiel_swap._util.arrays import Floats, one_hot
from spiel_swap.algorithms.lagrangian.deviators import Chooser, learner
from spiel_swap.device import Device
from spiel_swap.methods.search import IterativeSolver, Search


class CoarseWeights(IterativeSolver):
    """Weights on fixed profiles, learnt against an opponent who picks a player and a deviation.

    Args:
        plans: Each player's part of the profiles, one per lane.
    """

    label = "cfr+reweight"

    def __init__(self, search: Search, plans: list[Floats]) -> None:
        self._game = game = search.rewards.source()
        self._plans, count = plans, plans[0].shape[1]
        self._rewards = [np.empty_like(own) for own in plans]
        for part in game.lane_batches(count):
            search.budget.check()
            for player, rewards in enumerate(self._rewards):
                rewards[:, part] = game.rewards(player, [own[:, part] for own in plans])
        for own, rewards in zip(plans, self._rewards, strict=True):
            # Every plan has the empty sequence, so its reward becomes its gain over obeying.
            rewards[0] -= np.einsum("sl,sl->l", own, rewards)
        self._deviators = [learner(treeplex) for treeplex in game.treeplexes]
        self._players, self._profiles = Chooser(game.num_players), Chooser(count)
        self._best, self._gap = self._profiles.mean.copy(), math.inf

    def step(self) -> None:
        weights = self._profiles.mix
        gains = np.empty((len(self._rewards), len(weights)))
        for player, deviator in enumerate(self._deviators):
            deviator.observe(self._rewards[player] @ weights[:, None])
            gains[player] = deviator.plans[:, 0] @ self._rewards[player]
        self._players.observe(gains @ weights)
        self._profiles.observe(-self._players.mix @ gains)

    def own_gap(self) -> float:
        weights = self._profiles.mean
        pairs = zip(self._game.treeplexes, self._rewards, strict=True)
        gap = max(tree.best_values(rewards @ weights[:, None])[0, 0] for tree, rewards in pairs)
        if gap < self._gap:
            self._best, self._gap = weights.copy(), max(float(gap), 0.0)
        return self._gap

    def device(self) -> Device:
        game, used = self._game, np.flatnonzero(self._best)
        atoms = [own.T[used] for own in self._plans]
        if not game.is_tree:
            return Device(game, self._best[used], [own[:, 1:] for own in atoms])
        signals = [one_hot(np.arange(len(used)), len(used))] * game.num_players
        return Device(game, self._best[used], signals, atoms)
