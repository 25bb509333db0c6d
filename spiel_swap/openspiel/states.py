"""Finds the information set that a ``pyspiel.State`` is in."""

from typing import Any

from spiel_swap.device import Device, held_device
from spiel_swap.errors import InputError
from spiel_swap.games.base import Game
from spiel_swap.games.openspiel.policies import turn_based_key


def key_at(game: Game, state: Any, player: int) -> str | None:
    """The player's key at a state of the game, or of its turn-based form.

    None means that the game is a sample of chance, and no draw reached this information set.
    """
    treeplex = game.treeplexes[player]
    if not game.is_tree:
        return treeplex.keys[0]
    given = state.information_state_string(player)
    for key in given, given.removeprefix(turn_based_key(game, player, "")):
        if key in treeplex.index_of:
            return key
    if game.origin.chance_samples:
        return None
    raise InputError(
        f"Player {player} has no information state {given!r} in {game.name!r}. "
        "Is the state from another game?"
    )


def checked_device(device: Any) -> Device:
    """``device``, or the device of a result or a solver."""
    if (held := held_device(device)) is None:
        raise InputError(f"Expected a Device, such as result.device, not {type(device).__name__}.")
    return held
