"""One player's atoms, and what the player can infer from the pure strategy that it is told.

Atom ``k`` has probability ``q[k]`` and the rewards ``R[k]`` of ``audit.py``. By Bayes' rule, a
player who is told the strategy ``s`` expects the rewards

    r[s] = (sum over k of P(s | k) R[k]) / (sum over k of P(s | k) q[k])

Its best swap is the best response to ``r[s]``. So the swap gain is the mean, over draws of ``s``,
of what that response earns over ``s``. No list of strategies is needed to estimate it.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from spiel_swap._runtime.threads import thread_map
from spiel_swap._util.arrays import Floats, batches
from spiel_swap.device import Device
from spiel_swap.evaluation.audit import atom_rewards
from spiel_swap.games.base import RewardGame
from spiel_swap.games.strategies import is_pure, is_quick_to_list, log_behaviour
from spiel_swap.games.treeplex import Treeplex

_Found = TypeVar("_Found")

_BATCH_FLOATS = 2**18  # Larger batches leave the processor's cache, and smaller ones slow BLAS.
_FEWEST_LANES = 16
# By default a player gets the draws that this many products pay for, within these limits. On Leduc
# poker that takes about a second, and gives an interval a fifth as wide as the gap.
_DEFAULT_PRODUCTS, _DEFAULT_DRAWS = 5e9, (200, 5000)


class Told(NamedTuple):
    """Some pure strategies, one a lane, and the rewards that go with being told each."""

    plans: Floats
    rewards: Floats


class Atoms:
    """The atoms that are ever told, one a lane.

    Attributes:
        chances, plans, rewards: ``q``, the plans, and ``R``.
    """

    def __init__(self, treeplex: Treeplex, chances: Floats, plans: Floats, rewards: Floats) -> None:
        self.treeplex, self.chances, self.plans, self.rewards = treeplex, chances, plans, rewards

    @classmethod
    def of(cls, device: Device, player: int) -> "Atoms":
        """Those of one player of a game that gives rewards."""
        game, chances = device.game, device.weights @ device.signals[player]
        assert isinstance(game, RewardGame)
        plans, rewards = map(np.hstack, zip(*atom_rewards(device, game, player), strict=True))
        return cls(game.treeplexes[player], chances[chances > 0], plans, rewards)

    @property
    def must_be_sampled(self) -> bool:
        """Whether an audit only bounds the swap gain."""
        is_plain = len(self.chances) == 1 or self.treeplex.num_infosets == 1 or is_pure(self.plans)
        return not (is_plain or is_quick_to_list(self.treeplex, self.plans))

    @property
    def default_draws(self) -> int:
        """How many strategies to draw if the user does not say."""
        return int(np.clip(_DEFAULT_PRODUCTS / self.plans.size, *_DEFAULT_DRAWS))

    @property
    def widest_gain(self) -> float:
        """No draw gains more: the widest range of what strategies earn against one atom."""
        best, worst = (self.treeplex.best_values(sign * self.rewards)[0] for sign in (1, -1))
        return float(((best + worst) / self.chances).max())

    def given(self, pure: Floats) -> Floats:
        """``r`` for each lane of pure plans."""
        logs = self._log_behaviour.T @ pure
        likelihoods = np.exp(logs - logs.max(axis=0))
        return np.asarray(self.rewards @ (likelihoods / (self.chances @ likelihoods)))

    def map_draws(
        self, function: Callable[[Told], _Found], count: int, rng: np.random.Generator
    ) -> list[_Found]:
        """Draws ``count`` strategies as the mediator would, and calls a function on each batch."""
        behaviour, tree = np.exp(self._log_behaviour), self.treeplex
        floats = min(max(self.plans.shape), _BATCH_FLOATS // _FEWEST_LANES)
        sizes = [part.stop - part.start for part in batches(count, floats, _BATCH_FLOATS)]

        def of_batch(job: tuple[int, np.random.Generator]) -> _Found:
            size, own = job
            atoms = own.choice(len(self.chances), size, p=self.chances / self.chances.sum())
            pure = tree.plan(tree.sample(behaviour[:, atoms], own))
            return function(Told(pure, self.given(pure)))

        jobs = list(zip(sizes, rng.spawn(len(sizes)), strict=True))
        return thread_map(of_batch, jobs, count * self.plans.size)

    @functools.cached_property
    def _log_behaviour(self) -> Floats:
        return log_behaviour(self.treeplex, self.plans)
