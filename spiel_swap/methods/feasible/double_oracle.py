"""The double oracle (McMahan, Gordon and Blum, 2003), for tables in which few actions matter.

Only it can solve a very oblong table, and is over twenty times as fast as the other solvers
on a random one of 4,000 x 4,000.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse

from spiel_swap._util.arrays import Ints, batches, one_hot
from spiel_swap.device import Device, joint_device, marginal_plans
from spiel_swap.evaluation.concepts import simplest
from spiel_swap.games.base import Game
from spiel_swap.games.matrix import MatrixGame, unfold
from spiel_swap.methods.search import IterativeSolver, Search, Stage

_LOPSIDED = 16  # One player has this many times more actions than the others have profiles,
_FEWEST_ACTIONS = 512  # and at least this many. With fewer, the whole game is as quick.
_HUGE_CELLS = 2**22  # From this size, it pays even in a square table of two players.
_OPPOSED = -0.1  # Below this correlation of payoffs, so many actions are played that it loses.
_SAMPLED_CELLS = 4096  # They give that correlation to within about 0.02.
_FIRST_PROFILES = 64  # A wide player starts with its best replies to this many profiles.
_FEWEST_ADDED = 16  # For a wide player each time, if that many tempt it.
_PRECISION = 0.1  # A restricted game is solved to this share of the lowest gap so far.
_LARGEST_SHARE = 0.25  # Of a wide player's actions. A larger restricted game saves too little.


def wide_players(game: Game) -> list[int]:
    """The wide players: those with many actions, of which they are likely to need few."""
    if not isinstance(game, MatrixGame):
        return []
    *others, most = sorted(game.num_actions)
    if most >= max(_FEWEST_ACTIONS, _LOPSIDED * math.prod(others)):
        return [game.num_actions.index(most)]
    is_huge = game.num_players == 2 and math.prod(game.num_actions) >= _HUGE_CELLS
    return [0, 1] if is_huge and not _are_opposed(game) else []


def _are_opposed(game: MatrixGame) -> bool:
    payoffs = game.payoffs.reshape(2, -1)
    cells = np.random.default_rng(0).integers(payoffs.shape[1], size=_SAMPLED_CELLS)
    covariance = np.cov(payoffs[:, cells])
    return bool(covariance[0, 1] < _OPPOSED * np.sqrt(covariance.diagonal()).prod())


class DoubleOracle(IterativeSolver):
    """Solves the game on a few actions of the wide players, and adds those that tempt them.

    Args:
        method: Gives the steps that solve a restricted game.
    """

    label = "subgame"

    def __init__(self, search: Search, method: Callable[[Search], Iterator[Stage]]) -> None:
        assert isinstance(search.game, MatrixGame)
        self._search, self._game, self._method = search, search.game, method
        self._wide, self._gap = wide_players(search.game), math.inf
        self._actions = [self._first_actions(player) for player in range(search.game.num_players)]
        self._restrict(_PRECISION * search.gap)
        self._best = self._widened()

    def step(self) -> None:
        if next(self._steps, None) is None or self._restricted.done:
            self._grow()

    def own_gap(self) -> float:
        return self._gap

    def device(self) -> Device:
        return self._best

    def _first_actions(self, player: int) -> Ints:
        counts = self._game.num_actions
        if player not in self._wide:
            return np.arange(counts[player])
        if (start := self._search.start) is not None:
            played = np.flatnonzero(marginal_plans(start)[player][1:])
            if len(played) <= _LARGEST_SHARE * counts[player]:
                return played
        last = math.prod(counts) // counts[player] - 1
        profiles = np.unique(np.linspace(0, last, _FIRST_PROFILES, dtype=np.int64))
        return np.unique(self._game.tables[player].columns(profiles)[1:].argmax(axis=0))

    def _restrict(self, epsilon: float) -> None:
        search, players = self._search, np.arange(self._game.num_players)
        game = MatrixGame(self._game.payoffs[np.ix_(players, *self._actions)])
        self._restricted = search.of_variant(game, max(search.goal.target / 2, epsilon))
        self._steps = self._method(self._restricted)
        self._restricted.offer_uniform()

    def _grow(self) -> None:
        """Judges the restricted game's answer in the whole game, and adds the missing actions."""
        actions, gap = list(self._actions), self._restricted.gap
        for player in self._wide:
            gain, tempting = self._temptations(player)
            actions[player] = np.append(actions[player], np.setdiff1d(tempting, actions[player]))
            gap = max(gap, gain)
        is_stuck = sum(map(len, actions)) == sum(map(len, self._actions)) and gap > self._gap / 2
        counts = self._game.num_actions
        is_large = any(len(actions[p]) > _LARGEST_SHARE * counts[p] for p in self._wide)
        if gap < self._gap:
            self._gap, self._best = gap, self._widened()
        self.is_finished = gap <= self._search.goal.target or is_large or is_stuck
        if not self.is_finished:
            self._actions = actions
            self._restrict(_PRECISION * self._gap)

    def _temptations(self, player: int) -> tuple[float, Ints]:
        """What the player gains in the whole game, and the actions that tempt it.

        They are its best reply to each recommendation, and as many that gain most over them all.
        """
        game = self._game
        joint = unfold(self._restricted.best.device.joint(), player)
        told = np.flatnonzero(joint.any(axis=1))
        profiles = np.zeros(1, dtype=np.int64)
        for other, (count, actions) in enumerate(zip(game.num_actions, self._actions, strict=True)):
            if other != player:
                profiles = np.add.outer(profiles * count, actions).ravel()
        met = np.flatnonzero(joint.any(axis=0))
        chances = joint[np.ix_(told, met)]
        payoffs = game.tables[player].columns(profiles[met])[1:]
        obeying = (chances * payoffs[self._actions[player][told]]).sum(axis=1)
        if simplest(self._search.concept, game) == "cce":
            chances, obeying = chances.sum(axis=0, keepdims=True), obeying.sum(keepdims=True)
        gain, replies, totals = 0.0, [], np.zeros(len(payoffs))
        for part in batches(len(chances), len(payoffs)):
            self._search.budget.check()
            gains = np.maximum(chances[part] @ payoffs.T - obeying[part, None], 0.0)
            gain += gains.max(axis=1).sum()
            replies.append(gains.argmax(axis=1)[gains.any(axis=1)])
            totals += gains.sum(axis=0)
        most = np.argsort(-totals, kind="stable")[: max(len(told), _FEWEST_ADDED)]
        return gain, np.concatenate([*replies, most[totals[most] > 0]])

    def _widened(self) -> Device:
        """The restricted game's best device, as one of the whole game."""
        device = self._restricted.best.device
        if any(plans is not None for plans in device.plans):
            device = joint_device(device.game, device.joint())
        triples = zip(device.signals, self._actions, self._game.num_actions, strict=True)
        signals = [scipy.sparse.csr_array(told) @ one_hot(own, n) for told, own, n in triples]
        return Device(self._game, device.weights, signals)
