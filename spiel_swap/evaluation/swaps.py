"""Puts the most profitable deviations in the game's own words."""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np

from spiel_swap._util.display import printable
from spiel_swap.evaluation.audit import MOST_SWAPS, Temptation
from spiel_swap.games.base import Game
from spiel_swap.games.treeplex import Treeplex


@dataclasses.dataclass(frozen=True)
class Swap:
    """Who, told what, does what instead, for how much.

    In a tree, ``told`` and ``instead`` name the information set where the change pays most.
    ``gain`` is the swap's share of the player's gain: it is weighted by how often that is told.
    """

    player: int
    player_name: str
    told: str
    instead: str
    gain: float

    def __str__(self) -> str:
        who = f"{self.player_name}, told {self.told}"
        return printable(f"{who}, plays {self.instead} instead and gains {self.gain:.4g}")


def describe(game: Game, temptations: Iterable[Temptation]) -> tuple[Swap, ...]:
    """The most profitable swaps, best first."""
    word = _tree_swaps if game.is_tree else _action_swaps
    swaps = [
        Swap(found.player, game.player_name(found.player), told, instead, float(gain))
        for found in temptations
        if found.gain > 0
        for told, instead, gain in word(game.treeplexes[found.player], found)
        if gain > 1e-12 * game.span
    ]
    return tuple(sorted(swaps, key=lambda swap: -swap.gain)[:MOST_SWAPS])


def advice(treeplex: Treeplex, infoset: int, behaviour: np.ndarray) -> str:
    """What one lane of behaviour plays at an information set: its likeliest actions."""
    sequences = np.array(treeplex.sequences(infoset))
    played = sequences[np.argsort(-behaviour[sequences], kind="stable")]
    played = played[behaviour[played] >= min(5e-4, behaviour[played[0]])]
    if behaviour[played[0]] > 1 - 5e-4:
        return treeplex.action_name(played[0])
    parts = [f"{treeplex.action_name(s)} {100 * behaviour[s]:.3g}%" for s in played[:4]]
    return " / ".join(parts) + (f" / {len(played) - 4} more" if len(played) > 4 else "")


def _action_swaps(treeplex: Treeplex, found: Temptation) -> Iterator[tuple[str, str, float]]:
    plan, rewards = found.plan[1:, 0], found.rewards[1:, 0]
    best = int(rewards.argmax())
    gains = plan * (rewards[best] - rewards)
    for action in np.argsort(-gains, kind="stable")[:MOST_SWAPS]:
        yield treeplex.action_name(action + 1), treeplex.action_name(best + 1), gains[action]


def _tree_swaps(treeplex: Treeplex, found: Temptation) -> Iterator[tuple[str, str, float]]:
    plan, values = found.plan[:, 0], treeplex.best_values(found.rewards)[:, 0]
    best = np.maximum.reduceat(values, treeplex.first_sequence[:-1].astype(np.int64))
    # What the plan gives away at each information set. These sum to the whole gain.
    losses = best * plan[treeplex.parent_sequence] - treeplex.infoset_sums(plan * values)
    infoset, others = int(losses.argmax()), int(np.sum(losses > 1e-9 * found.gain)) - 1
    told = advice(treeplex, infoset, treeplex.behaviour(found.plan)[:, 0])
    instead = treeplex.action_name(max(treeplex.sequences(infoset), key=values.__getitem__))
    more = f" (with changes at {others} more information set{'s' * (others > 1)})" * (others > 0)
    yield f"{told} at '{treeplex.keys[infoset]}'", instead + more, found.gain
