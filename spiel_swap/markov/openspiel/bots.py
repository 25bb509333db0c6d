"""Plays a Markov policy, with its correlation, through OpenSpiel bots."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.games.openspiel import walker
from spiel_swap.games.openspiel.bots import Follower
from spiel_swap.markov.game import Game
from spiel_swap.markov.openspiel import moves


class Mediator:
    """Draws one profile for each history at which a bot asks. ``joint`` is the policy's."""

    def __init__(self, game: Game, joint: Callable[[int, int], Floats], rng: np.random.Generator):
        self._game, self._joint, self._rng = game, joint, rng
        self.restart()

    def bots(self) -> list[Any]:
        """One ``pyspiel.Bot`` a player."""
        return [Follower(self, player) for player in range(self._game.num_players)]

    def restart(self) -> None:
        """Starts an episode."""
        self._history: list[int] = []
        self._shadow: Any = None  # It follows the play, to count the steps.
        self._step = 0
        self._profile: list[int] = []

    def recommendation(self, state: Any, player: int) -> int:
        """The action that ``player`` is told to take at ``state``."""
        history = walker.history(state)
        if self._shadow is None or history != self._history:
            self._catch_up(state, history)
            index = self._game.index(state)
            chances = self._joint(index, self._step)
            drawn = np.unravel_index(
                self._rng.choice(chances.size, p=chances.ravel()), chances.shape
            )
            offered = self._game.actions(index)
            self._profile = [own[place] for own, place in zip(offered, drawn, strict=True)]
        return self._profile[player]

    def _catch_up(self, state: Any, history: list[int]) -> None:
        if self._shadow is None or history[: len(self._history)] != self._history:
            self.restart()
            self._shadow = walker.initial_state(state.get_game())
        self._step += moves.advance(self._shadow, history[len(self._history) :])
        self._history = history
