"""Measures what each player gains by deviating from a device. It knows no algorithm.

Let ``r[c]`` be a player's reward vector against the others in component ``c``. Everything follows
from the rewards that go with being told atom ``k``:

    R[k] = sum over c of weights[c] * signals[c, k] * r[c]

A player who learns ``k`` gains ``best_response(R[k]) - <plan[k], R[k]>``. Summed over atoms, that
bounds the swap gain. The same sum over pure strategies ``s``, with
``R[s] = sum over k of P(s | k) R[k]``, is the swap gain itself. The weaker concepts need only the
atoms: ``triggers`` has the extensive-form ones, and a coarse deviation answers the sum of all
``R``.
"""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np
import scipy.sparse

from spiel_swap._runtime.clock import never_stop
from spiel_swap._util.arrays import BATCH_FLOATS, Floats, batches
from spiel_swap.device import Device, atom_plans, marginal_plans, mixed_plans
from spiel_swap.evaluation import rounding
from spiel_swap.evaluation.concepts import Concept, simplest
from spiel_swap.evaluation.tally import Tally, Temptation, action_plans
from spiel_swap.games.base import RewardGame
from spiel_swap.games.matrix import MatrixGame, unfold

Kind = Literal["exact", "bound", "estimate"]


@dataclasses.dataclass(frozen=True)
class Audit:
    """The figures of one device, each with one entry a player."""

    concept: Concept
    kind: Kind
    gains: Floats
    bounds: Floats
    coarse_gains: Floats
    nash_gains: Floats
    values: Floats
    temptations: list[Temptation]
    ratings: tuple[Floats, ...] | None = None
    rounding: float = 0.0  # The part of the gap that floating point could not decide.

    @property
    def gap(self) -> float:
        """The largest gain."""
        return float(self.gains.max())


def audit(
    device: Device,
    game: RewardGame,
    concept: Concept = "ce",
    between_batches: Callable[[], None] = never_stop,
    magnitudes: RewardGame | None = None,
    lists_all: bool = False,
) -> Audit:
    """Audits ``device`` on the rewards that ``game`` gives.

    ``between_batches`` may raise. With ``magnitudes``, from ``rounding``, gains that floating point
    leaves in doubt are replaced by proved bounds. With ``lists_all``, pure strategies are listed
    for as long as they fit in memory.
    """
    blocks = _Blocks(device, game, between_batches)
    tallies = [Tally(game, player, concept, lists_all) for player in range(game.num_players)]
    for tally in tallies:
        for plans, rewards in blocks.of(game, tally.player):
            tally.add(plans, rewards)
    gains = np.array([tally.gain for tally in tallies])
    coarse_gains = np.array([tally.coarse_gain for tally in tallies])
    kind: Kind = "exact" if all(tally.is_exact for tally in tallies) else "bound"
    undecided = 0.0
    if magnitudes is not None:
        upper = np.array([_proved_gain(device, game, magnitudes, blocks, t) for t in tallies])
        if not rounding.is_decided(gains, upper):
            undecided = float(upper.max() - gains.max())
            gains, kind = upper, "bound"
    marginals = marginal_plans(device)
    nash_gains = np.empty(game.num_players)
    for player, tally in enumerate(tallies):
        # Rewards are linear in one opponent's plan, so with two players the total serves.
        independent = game.num_players <= 2 or len(device.weights) == 1
        against = tally.total if independent else game.rewards(player, marginals)
        nash_gains[player] = game.treeplexes[player].regrets(marginals[player], against)[0]
    ratings = tuple(tally.total[1:, 0] - tally.value for tally in tallies)
    return Audit(
        concept=concept,
        kind=kind,
        gains=gains,
        bounds=np.maximum([tally.bound for tally in tallies], gains),
        coarse_gains=gains if simplest(concept, game) == "cce" else coarse_gains,
        nash_gains=nash_gains,
        values=np.array([tally.value for tally in tallies]) + game.offsets,
        temptations=[found for tally in tallies for found in tally.temptations],
        ratings=ratings if isinstance(game, MatrixGame) else None,
        rounding=undecided,
    )


def _proved_gain(
    device: Device, game: RewardGame, magnitudes: RewardGame, blocks: "_Blocks", plain: Tally
) -> float:
    """The gain of the player of ``plain``, with every rounding error counted in its favour."""
    player = plain.player
    share = rounding.relative_error(device, game, player)
    tally = Tally(game, player, plain.concept, plain.lists_all)
    pairs = zip(blocks.of(game, player), blocks.of(magnitudes, player), strict=True)
    for (plans, rewards), (_, sizes) in pairs:
        tally.add(plans, rewards, share * sizes)
    return tally.gain * (1 + share)


class _Blocks:
    """Gives the plans and ``R`` of the atoms that are ever told, as blocks of lanes."""

    def __init__(
        self, device: Device, game: RewardGame, between_batches: Callable[[], None]
    ) -> None:
        self._device, self._between_batches = device, between_batches
        many = game.num_players > 2 and len(device.weights) > max(game.num_actions)
        # One pass over the table then beats one for each component.
        self._joint = device.joint() if many and isinstance(game, MatrixGame) else None

    def of(self, game: RewardGame, player: int) -> Iterator[tuple[Floats, Floats]]:
        if self._joint is None:
            return atom_rewards(self._device, game, player, self._between_batches)
        return _action_rewards(self._joint, game, player)


def atom_rewards(
    device: Device, game: RewardGame, player: int, between_batches: Callable[[], None] = never_stop
) -> Iterator[tuple[Floats, Floats]]:
    """The plans and ``R`` of the atoms that are ever told, in order. A tree's are one block."""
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
    """As ``atom_rewards``, with a matrix game's actions for atoms."""
    assert isinstance(game, MatrixGame)
    chances, sequences = unfold(joint, player), game.treeplexes[player].num_sequences
    for part in batches(len(chances), sequences):
        actions = np.arange(part.start, part.stop)
        yield action_plans(sequences, actions), game.tables[player].against(chances[part].T)
