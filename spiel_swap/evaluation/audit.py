"""Measures what each player gains by deviating from a device. It knows no algorithm.

Let ``r[c]`` be a player's reward vector against the others in component ``c``. Everything follows
from the rewards that go with being told atom ``k``:

    R[k] = sum over c of weights[c] * signals[c, k] * r[c]

A player who learns ``k`` gains ``best_response(R[k]) - <plan[k], R[k]>``. Summed over atoms, that
bounds the swap gain. The same sum over pure strategies ``s``, with
``R[s] = sum over k of P(s | k) R[k]``, is the swap gain itself.
"""

import dataclasses
import heapq
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np
import scipy.sparse

from spiel_swap._runtime.clock import never_stop
from spiel_swap._util.arrays import BATCH_FLOATS, Floats, batches, one_hot
from spiel_swap.device import Device, atom_plans, marginal_plans, mixed_plans
from spiel_swap.games.base import RewardGame
from spiel_swap.games.matrix import MatrixGame, unfold
from spiel_swap.games.strategies import distinct, expand, is_pure
from spiel_swap.games.treeplex import Treeplex

Kind = Literal["exact", "bound", "estimate"]

MOST_SWAPS = 5
_MOST_ORACLE_ACTIONS = 2048  # Past this, the n x n swaps of an oracle game give way to the bound.


class Temptation(NamedTuple):
    """A recommendation, as a plan, the rewards that go with it, and the gain from leaving it."""

    gain: float
    player: int
    plan: Floats
    rewards: Floats


@dataclasses.dataclass(frozen=True)
class Audit:
    """The figures of one device, each with one entry a player."""

    kind: Kind
    gains: Floats
    bounds: Floats
    coarse_gains: Floats
    nash_gains: Floats
    values: Floats
    temptations: list[Temptation]

    @property
    def gap(self) -> float:
        """The largest gain."""
        return float(self.gains.max())


def audit(
    device: Device, game: RewardGame, between_batches: Callable[[], None] = never_stop
) -> Audit:
    """Audits ``device`` on the rewards that ``game`` gives; ``between_batches`` may raise."""
    marginals = marginal_plans(device)
    joint = None
    if (
        isinstance(game, MatrixGame)
        and game.num_players > 2
        and len(device.weights) > max(game.num_actions)
    ):
        joint = device.joint()  # One pass over the table then beats one for each component.
    rows, temptations, exact = [], [], True
    for player, treeplex in enumerate(game.treeplexes):
        tally = _Tally(treeplex, player)
        if joint is None:
            blocks = _atom_rewards(device, game, player, between_batches)
        else:
            blocks = _action_rewards(joint, game, player)
        for plans, rewards in blocks:
            tally.add(plans, rewards, game)
        # Rewards are linear in one opponent's plan, so with two players the total serves.
        independent = game.num_players <= 2 or len(device.weights) == 1
        against = tally.total if independent else game.rewards(player, marginals)
        coarse = max(treeplex.best_values(tally.total)[0, 0] - tally.value, 0.0)
        nash = swap_gains(treeplex, marginals[player], against)[0]
        gain = max(min(tally.gain, tally.bound), coarse)  # The order holds; rounding must keep it.
        rows.append(
            (gain, max(tally.bound, gain), coarse, nash, tally.value + game.offsets[player])
        )
        temptations += tally.temptations
        exact &= tally.exact
    gains, bounds, coarse_gains, nash_gains, values = np.array(rows).T
    kind: Kind = "exact" if exact else "bound"
    return Audit(kind, gains, bounds, coarse_gains, nash_gains, values, temptations)


def swap_gains(treeplex: Treeplex, plans: Floats, rewards: Floats) -> Floats:
    """What a best response earns over each lane's plan."""
    return np.maximum(treeplex.best_values(rewards)[0] - np.einsum("sl,sl->l", plans, rewards), 0.0)


class _Tally:
    """Adds up one player's gains over blocks of atoms that share no pure strategy."""

    def __init__(self, treeplex: Treeplex, player: int) -> None:
        self._treeplex, self._player = treeplex, player
        self.gain = self.bound = self.value = 0.0
        self.total = np.zeros((treeplex.num_sequences, 1))
        self.exact = True
        self.temptations: list[Temptation] = []

    def add(self, plans: Floats, rewards: Floats, game: RewardGame) -> None:
        gains = swap_gains(self._treeplex, plans, rewards)
        self.bound += gains.sum()
        self.value += np.vdot(plans, rewards)
        self.total += rewards.sum(axis=1, keepdims=True)
        refined = None if plans.shape[1] == 1 else self._by_pure_strategy(plans, rewards, game)
        if refined is None:
            self.exact &= plans.shape[1] == 1  # The only atom tells the player nothing.
            self._count(plans, rewards, gains)
            return
        for pure, pure_rewards in refined:
            self._count(pure, pure_rewards, swap_gains(self._treeplex, pure, pure_rewards))

    def _by_pure_strategy(
        self, plans: Floats, rewards: Floats, game: RewardGame
    ) -> Iterable[tuple[Floats, Floats]] | None:
        """Blocks of pure strategies with their rewards, or None if there are too many."""
        if is_pure(plans):
            pure, place = distinct(plans)
            return [(pure, rewards @ one_hot(place, pure.shape[1]))]
        if game.is_tree:
            expansion = expand(self._treeplex, plans)
            return None if expansion is None else [(expansion[0], rewards @ expansion[1].T)]
        if isinstance(game, MatrixGame) or len(plans) <= _MOST_ORACLE_ACTIONS:
            return (
                (_action_plans(len(plans), part), rewards @ plans[1:][part].T)
                for part in batches(len(plans) - 1, len(plans))
            )
        return None

    def _count(self, plans: Floats, rewards: Floats, gains: Floats) -> None:
        self.gain += gains.sum()
        for lane in np.argsort(-gains, kind="stable")[:MOST_SWAPS]:
            found = Temptation(gains[lane], self._player, plans[:, [lane]], rewards[:, [lane]])
            self.temptations.append(found)
        self.temptations = heapq.nlargest(MOST_SWAPS, self.temptations, key=lambda t: t.gain)


def _atom_rewards(
    device: Device, game: RewardGame, player: int, between_batches: Callable[[], None]
) -> Iterator[tuple[Floats, Floats]]:
    """Yields the plans and ``R`` of the atoms that are ever told, as lanes."""
    signals, sequences = device.signals[player], game.treeplexes[player].num_sequences
    told = np.flatnonzero(device.weights @ signals)
    # Stored plans are as large as their R, so only the unstored actions need cutting up.
    budget = 4 * BATCH_FLOATS if device.plans[player] is None else len(told) * sequences
    for block in batches(len(told), sequences, budget):
        whole = block.stop - block.start == signals.shape[1]
        chances = signals if whole else signals[:, told[block]]
        components = np.flatnonzero(chances.sum(axis=1) * device.weights)
        rewards = np.zeros((chances.shape[1], sequences))
        for part in game.lane_batches(len(components)):
            between_batches()
            batch = components[part]
            plans = [mixed_plans(device, q, s[batch]) for q, s in enumerate(device.signals)]
            weighted = game.rewards(player, plans) * device.weights[batch]
            rows = chances[batch]
            atoms = np.unique(rows.indices) if scipy.sparse.issparse(rows) else slice(None)
            rewards[atoms] += rows[:, atoms].T @ weighted.T
        stored = device.plans[player]
        plans_told = (
            stored.T if whole and stored is not None else atom_plans(device, player, told[block])
        )
        yield plans_told, rewards.T


def _action_rewards(
    joint: Floats, game: RewardGame, player: int
) -> Iterator[tuple[Floats, Floats]]:
    """As ``_atom_rewards``, with a matrix game's actions for atoms."""
    assert isinstance(game, MatrixGame)
    table, chances = game.pure_rewards[player], unfold(joint, player)
    for part in batches(len(chances), len(table)):
        yield _action_plans(len(table), part), table @ chances[part].T


def _action_plans(sequences: int, actions: slice) -> Floats:
    plans = np.eye(sequences, actions.stop - actions.start, -1 - actions.start)
    plans[0] = 1.0
    return plans
