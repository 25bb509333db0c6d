"""What the explorer calls each point."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.output import wording
from spiel_swap.output.page.markup import text
from spiel_swap.output.views.seen import seen_moves

_MOST_WATCHED = 5  # With more players, the others' moves are not listed.


class Caption(NamedTuple):
    """The words for one information set.

    Attributes:
        key: Tells it from all the player's others.
        label: Tells it from those in its row of the explorer.
        seen: The other players' moves that are known there.
    """

    key: str
    label: str
    seen: str


def captions(game: ExtensiveGame, player: int, infosets: Sequence[int]) -> list[Caption]:
    """One for each of ``infosets``."""
    treeplex, seen = game.treeplexes[player], _seen(game, player, infosets)
    parents = {infoset: int(treeplex.parent_sequence[infoset]) for infoset in infosets}
    whole = wording.short_keys([treeplex.keys[infoset] for infoset in infosets])
    keys = dict(zip(infosets, whole, strict=True))
    rows = {infoset: (parents[infoset], seen[infoset]) for infoset in infosets}
    labels = keys | _within_groups(treeplex.keys, parents) | _within_groups(treeplex.keys, rows)
    return [Caption(text(keys[one]), text(labels[one]), text(seen[one])) for one in infosets]


def _within_groups(keys: Sequence[str], group_of: Mapping[int, Hashable]) -> dict[int, str]:
    """For each information set that is not alone in its group, what tells it from the others."""
    groups: dict[Hashable, list[int]] = {}
    for infoset, group in group_of.items():
        groups.setdefault(group, []).append(infoset)
    labels: dict[int, str] = {}
    for members in groups.values():
        if len(members) > 1:
            labels.update(zip(members, wording.short_keys([keys[i] for i in members]), strict=True))
    return labels


def _seen(game: ExtensiveGame, player: int, infosets: Sequence[int]) -> dict[int, str]:
    clauses: dict[int, list[str]] = {infoset: [] for infoset in infosets}
    for other, treeplex in enumerate(game.treeplexes):
        if other == player or game.num_players > _MOST_WATCHED:
            continue
        seen = seen_moves(game, player, other)
        for infoset in infosets:
            known = np.trim_zeros(seen[infoset], "b")
            if len(known):
                moves = wording.run_of_moves([treeplex.action_name(s) if s else "?" for s in known])
                clauses[infoset].append(f"{game.player_name(other)} has played {moves}")
    return {infoset: "; ".join(own) for infoset, own in clauses.items()}
