"""Carries a device over to another copy, or another sample, of its game."""

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.device import Device
from spiel_swap.errors import InputError, TooLargeError
from spiel_swap.games.base import Game
from spiel_swap.games.load import GameSource, load_game
from spiel_swap.games.openspiel.adapter import is_source_of, pyspiel_game
from spiel_swap.games.openspiel.compare import Finder, difference
from spiel_swap.games.treeplex import Treeplex

_REMEDY = "Leave out game= to judge it on its own game."


def transfer(device: Device, source: GameSource, remedy: str = _REMEDY) -> Device:
    """``device`` as a device for the game of ``source``, which must be the same game.

    Where either is a sample of chance, the atoms play uniformly at information sets new to them.
    """
    own = device.game
    game = source if isinstance(source, Game) else _loaded_like(own, source)
    if game is own:
        return device
    sampled = own.origin.chance_samples or game.origin.chance_samples
    if sampled and own.origin.openspiel and game.origin.openspiel:
        if is_source_of(pyspiel_game(game), own):
            triples = zip(device.plans, own.treeplexes, game.treeplexes, strict=True)
            plans = [_by_key(atoms, old, new) for atoms, old, new in triples]
            return Device(game, device.weights, device.signals, plans)
        differing: str | None = "play or payoffs"
    else:
        differing = difference(own, game)
    if differing:
        raise InputError(
            f"The device is for another game: {own.name!r} and {game.name!r} differ in their "
            f"{differing}. {remedy}"
        )
    return Device(game, device.weights, device.signals, device.plans)


def _loaded_like(own: Game, source: GameSource) -> Game:
    """The game with the recall of ``own``; and with its draws, if the whole is out of reach."""
    origin = own.origin
    try:
        return load_game(source, perfect_recall=origin.perfect_recall)
    except TooLargeError:
        if not origin.chance_samples:
            raise
    return load_game(
        source,
        chance_samples=origin.chance_samples,
        seed=origin.seed,
        perfect_recall=origin.perfect_recall,
    )


def _by_key(plans: Floats | None, old: Treeplex, new: Treeplex) -> Floats:
    if plans is None:  # The atoms of a matrix game are its actions.
        plans = old.pure_plans().T
    source = np.array(Finder(old).match(new)[1])
    known = source >= 0
    behaviour = np.repeat(new.uniform_behaviour(), len(plans), axis=1)
    behaviour[known] = old.behaviour(plans.T)[source[known]]
    return new.plan(behaviour).T
