"""Plays a device, with its correlation, through OpenSpiel bots."""

from typing import Any, Protocol

from spiel_swap._util import checks
from spiel_swap.device import Device
from spiel_swap.errors import InputError
from spiel_swap.games.load import GameSource
from spiel_swap.games.openspiel.bots import Follower
from spiel_swap.games.openspiel.compare import difference
from spiel_swap.openspiel.states import Locator, checked_device


class Deviation(Protocol):
    """What ``spiel_swap.best_deviation`` returns."""

    @property
    def device(self) -> Device: ...

    @property
    def player(self) -> int: ...

    def reply(self, recommendation: Any) -> Any: ...


class Mediator:
    """Draws one joint recommendation an episode, and tells each player its own part.

    A player who has disobeyed gets uniformly random advice for the rest of the episode, so it
    learns nothing more about what the others were told.

    Args:
        device: The device to play.
        seed: The seed of the draws.
        game: The ``pyspiel.Game`` that will be played, if the device is for another copy of it.

    Examples:
        >>> import numpy as np, pyspiel, spiel_swap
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

    def bots(self, deviation: Deviation | None = None) -> list[Any]:
        """One ``pyspiel.Bot`` a player. Each follows this mediator, or else the ``deviation``."""
        bots = [Follower(self, player) for player in range(self._device.game.num_players)]
        if deviation is not None:
            if not hasattr(deviation, "reply") or difference(
                deviation.device.game, self._device.game
            ):
                raise InputError("deviation must come from best_deviation, for this same game.")
            bots[deviation.player] = _Deviator(self, deviation)
        return bots

    def restart(self) -> None:
        """Starts an episode. The draw waits for the first move, so every bot may call this."""
        self._drawn = None

    def recommendation(self, state: Any, player: int) -> int:
        """The action that ``player`` is told to take at ``state``."""
        return self._action(self._told(player), state, player)

    def _told(self, player: int) -> Any:
        if self._drawn is None:
            self._drawn = self._device.sample(self._rng)
        return self._drawn[player]

    def _action(self, strategy: Any, state: Any, player: int) -> int:
        key = self._locator.key(state, player)
        if key is None:
            return int(self._rng.choice(state.legal_actions(player)))
        return int(strategy[key] if self._device.game.is_tree else strategy)


class _Deviator(Follower):
    def __init__(self, mediator: Mediator, deviation: Deviation) -> None:
        super().__init__(mediator, deviation.player)
        self._deviation, self._told, self._played = deviation, None, None

    def step(self, state: Any) -> int:
        if (told := self._mediator._told(self._player)) is not self._told:
            self._told, self._played = told, self._deviation.reply(told)
        return self._mediator._action(self._played, state, self._player)
