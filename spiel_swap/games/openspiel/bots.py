"""An OpenSpiel bot that does as a mediator tells it."""

from typing import Any

import pyspiel


class Follower(pyspiel.Bot):
    """``mediator`` has the methods ``recommendation(state, player)`` and ``restart()``."""

    def __init__(self, mediator: Any, player: int) -> None:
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
