"""Plays a device, with its correlation, through OpenSpiel bots."""

from typing import Any

import pyspiel

from spiel_swap._util import checks
from spiel_swap.device import Device
from spiel_swap.games.load import GameSource
from spiel_swap.openspiel.states import Locator, checked_device


class Mediator:
    """Draws one joint recommendation an episode, and tells each player its own part.

    A player who has disobeyed gets uniformly random advice for the rest of the episode, so it
    learns nothing more about what the others were told.

    Args:
        device: The device to play.
        seed: The seed of the draws.
        game: The ``pyspiel.Game`` that will be played, if the device is for another copy of it.

    Example:
        >>> import numpy as np, spiel_swap
        >>> from open_spiel.python.algorithms.evaluate_bots import evaluate_bots
        >>> game = pyspiel.load_game("matrix_pd")
        >>> bots = Mediator(spiel_swap.solve(game, method="lp").device).bots()
        >>> evaluate_bots(game.new_initial_state(), bots, np.random.default_rng(0))
        [1.0, 1.0]
    """

    def __init__(self, device: Device, seed: int = 0, *, game: GameSource | None = None) -> None:
        self._device, self._rng = checked_device(device, game), checks.generator(seed)
        self._locator = Locator(self._device.game)
        self._drawn: tuple[Any, ...] | None = None

    def bots(self) -> list[Any]:
        """One ``pyspiel.Bot`` a player, each of which follows this mediator."""
        return [_Follower(self, player) for player in range(self._device.game.num_players)]

    def restart(self) -> None:
        """Starts an episode. The draw waits for the first move, so every bot may call this."""
        self._drawn = None

    def recommendation(self, state: Any, player: int) -> int:
        """The action that ``player`` is told to take at ``state``."""
        game = self._device.game
        if self._drawn is None:
            self._drawn = self._device.sample(self._rng)
        key = self._locator.key(state, player)
        if key is None:
            return int(self._rng.choice(state.legal_actions(player)))
        return int(self._drawn[player][key] if game.is_tree else self._drawn[player])


class _Follower(pyspiel.Bot):
    def __init__(self, mediator: Mediator, player: int) -> None:
        pyspiel.Bot.__init__(self)
        self._mediator, self._player = mediator, player

    def player_id(self) -> int:
        return self._player

    def step(self, state: Any) -> int:
        return self._mediator.recommendation(state, self._player)

    def restart(self) -> None:
        self._mediator.restart()

    def restart_at(self, state: Any) -> None:
        self._mediator.restart()
