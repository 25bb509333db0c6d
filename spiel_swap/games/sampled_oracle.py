"""Reward vectors of an oracle game, estimated from samples of the other players' actions."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy.sparse

from spiel_swap._arrays import Floats, Ints, batches
from spiel_swap.games.base import RewardGame
from spiel_swap.games.matrix import profile_probabilities
from spiel_swap.games.oracle import OracleClient


class SampledOracle(RewardGame):
    """Answers for an oracle game with unbiased estimates, from fresh samples each time.

    A profile that is drawn twice is asked for once.

    Args:
        client: Asks the oracle.
        samples: The number of profiles drawn for each lane.
        rng: The source of the draws.
        stratified: Spreads the draws evenly over each strategy, and lists the profiles outright
            where they are no more than the draws. The paper's draws are independent instead.
    """

    def __init__(
        self, client: OracleClient, samples: int, rng: np.random.Generator, stratified: bool = True
    ) -> None:
        oracle = client.game
        super().__init__(oracle.treeplexes, oracle.payoff_ranges, oracle.origin)
        self.offsets = oracle.payoff_ranges[:, 0]
        self.resolution = 1e-12 * self.span
        self.work = max(self.num_actions)
        self._client, self._samples, self._rng, self._stratified = client, samples, rng, stratified

    def rewards(self, player: int, plans: Sequence[Floats]) -> Floats:
        return self._estimate(player, plans, lambda other: self._draw(plans[other]))

    def all_rewards(self, plans: Sequence[Floats]) -> list[Floats]:
        shared = functools.cache(lambda other: self._draw(plans[other]))
        return [self._estimate(player, plans, shared) for player in range(self.num_players)]

    def _draw(self, plans: Floats) -> Ints:
        """Actions shaped ``[lanes, samples]``, by inverting all lanes' distributions at once."""
        actions, lanes = len(plans) - 1, plans.shape[1]
        points = self._rng.random((lanes, self._samples))
        if self._stratified:
            points = self._rng.permuted((points + np.arange(self._samples)) / self._samples, axis=1)
        lane = np.arange(lanes)[:, None]
        cells = np.searchsorted(np.cumsum(plans[1:].T), points + lane, side="right")
        return np.clip(cells - lane * actions, 0, actions - 1)

    def _estimate(
        self, player: int, plans: Sequence[Floats], draw: Callable[[int], Ints]
    ) -> Floats:
        others = [other for other in range(self.num_players) if other != player]
        lanes = plans[player].shape[1]
        played = [plans[other][1:].any(axis=1) for other in others]
        listed = math.prod(int(np.count_nonzero(mask)) for mask in played)
        if not others or (
            self._stratified and listed <= self._samples * lanes and listed * lanes <= 2**22
        ):
            supports = [np.flatnonzero(mask) for mask in played]
            strategies = [
                plans[q][1 + support] for q, support in zip(others, supports, strict=True)
            ]
            weights = profile_probabilities(strategies, slice(0, lanes))
            columns = np.reshape(np.meshgrid(*supports, indexing="ij"), (len(others), listed))
            used = weights.any(axis=1)
            columns, weights = columns[:, used], weights[used]
        else:
            drawn = np.stack([draw(other).ravel() for other in others])
            columns, row = _distinct_columns(drawn)
            lane = np.repeat(np.arange(lanes), self._samples)
            shares = np.full(len(row), 1 / self._samples)
            weights = scipy.sparse.csr_array((shares, (row, lane)), (columns.shape[1], lanes))
        profiles = np.zeros((columns.shape[1], self.num_players), dtype=np.int64)
        profiles[:, others] = columns.T
        rewards = np.zeros(plans[player].shape)
        for part in batches(len(profiles), len(rewards)):
            payoffs = self._client.payoffs(player, profiles[part])
            payoffs -= self.offsets[player]
            rewards[1:] += (weights[part].T @ payoffs).T
        return rewards


def _distinct_columns(array: Ints) -> tuple[Ints, Ints]:
    """The distinct columns, and the place of each column among them."""
    order = np.lexsort(array)
    new = np.append(True, np.diff(array[:, order], axis=1).any(axis=0))
    place = np.empty_like(order)
    place[order] = np.cumsum(new) - 1
    return array[:, order[new]], place
