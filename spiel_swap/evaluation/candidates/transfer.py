"""Carries a device over to another copy, or another sample, of its game."""

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.device import Device
from spiel_swap.errors import InputError
from spiel_swap.games.base import Game
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.treeplex import Treeplex


def transfer(device: Device, game: Game) -> Device:
    """``device`` as a device for ``game``, which must be the same game.

    Where either is a sample of chance, the atoms play uniformly at information sets new to them.
    """
    own = device.game
    if game is own:
        return device
    sampled = own.origin.chance_samples or game.origin.chance_samples
    if sampled and own.origin.openspiel == game.origin.openspiel and game.is_tree:
        triples = zip(device.plans, own.treeplexes, game.treeplexes, strict=True)
        plans = [_by_key(atoms, old, new) for atoms, old, new in triples if atoms is not None]
        return Device(game, device.weights, device.signals, plans)
    difference = _difference(own, game)
    if difference:
        raise InputError(
            f"The device is for another game: {own.name!r} and {game.name!r} differ in their "
            f"{difference}. Leave out game= to judge it on its own game."
        )
    return Device(game, device.weights, device.signals, device.plans)


def _difference(one: Game, other: Game) -> str | None:
    if one.num_players != other.num_players:
        return "number of players"
    if one.num_actions != other.num_actions or one.is_tree != other.is_tree:
        return "actions"
    if isinstance(one, ExtensiveGame) and isinstance(other, ExtensiveGame):
        for a, b in zip(one.treeplexes, other.treeplexes, strict=True):
            if not np.array_equal(a.parent_sequence, b.parent_sequence):
                return "information sets"
        if not np.array_equal(one.sequences, other.sequences):
            return "terminals"
        if not np.allclose(one.chance, other.chance):
            return "chance moves"
    tabulated = ExtensiveGame, MatrixGame
    if isinstance(one, tabulated) and isinstance(other, tabulated):
        return None if np.allclose(one.payoffs, other.payoffs, 0, 1e-9 * one.span) else "payoffs"
    return None


def _by_key(plans: Floats, old: Treeplex, new: Treeplex) -> Floats:
    first = [
        old.first_sequence[old.index_of[key]] if key in old.index_of else 0 for key in new.keys
    ]
    source = np.array(first, dtype=np.int64)[new.infoset_of]
    known = 1 + np.flatnonzero(source)
    place = known - new.first_sequence[new.infoset_of[known - 1]]
    behaviour = np.repeat(new.uniform_behaviour(), len(plans), axis=1)
    behaviour[known] = old.behaviour(plans.T)[source[known - 1] + place]
    return new.plan(behaviour).T
