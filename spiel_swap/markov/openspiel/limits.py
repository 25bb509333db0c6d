"""What the walk of a game's states may take: memory and time."""

from typing import Any

from spiel_swap._runtime import memory
from spiel_swap._runtime.bars import Bar
from spiel_swap._runtime.clock import POLL_SECONDS, now
from spiel_swap._util import display
from spiel_swap.errors import TooLargeError
from spiel_swap.games.openspiel import failures, size
from spiel_swap.markov.openspiel import keys
from spiel_swap.markov.openspiel.walk import Walk

_BYTES_A_STATE = 500  # At the least: its key, its history, two rows and its values.
_WALK_SHARE = 0.6  # Of the memory. The rest is for the arrays, the solver and the judge.
_MANY_STATES = 50_000  # A walk that gets so far is worth a forecast,
_FORECAST_DEPTH = 3  # which looks this many times as deep as it has come.
_STEPS_TO_MERGE = 5  # A key that has joined no two histories by then is taken to spell them out.
_REMEDY = "Choose smaller parameters. If its text holds more than the state, pass key= in Python."


class Limits:
    """Watches one walk, and refuses a game as soon as it is seen not to fit."""

    def __init__(self, game: Any, deadline: float, bar: Bar) -> None:
        self._game, self._name = game, failures.name_of(game)
        self._deadline, self._bar = deadline, bar
        self._room, self._next_look = memory.available(), now()
        self._most_states = self._room / _BYTES_A_STATE
        self._has_sized_tree = self._has_forecast = False

    def __call__(self, walk: Walk) -> None:
        states, depth = len(walk.numbers), walk.depths[-1] if walk.depths else 0
        self._check_time()
        if now() > self._next_look:
            self._next_look = now() + POLL_SECONDS
            self._bar.update(len(walk.menu_of) - self._bar.n)
            if memory.available() < (1 - _WALK_SHARE) * self._room:
                raise self.too_large(f"at least {states:,} states")
        if depth >= _STEPS_TO_MERGE and not walk.has_merged and not self._has_sized_tree:
            self._has_sized_tree = True
            self._require_small_tree(walk)
        if states > _MANY_STATES and not self._has_forecast:
            self._has_forecast, step = True, _FORECAST_DEPTH * depth
            if keys.outnumber(self._game, walk.key, self._most_states, step, self._check_time):
                figure = display.count(float(f"{self._most_states:.2g}"))
                raise self.too_large(f"more than {figure} states, going by random playouts")

    def too_large(self, size: str) -> TooLargeError:
        """The refusal of a game that does not fit in memory."""
        room = display.memory(self._room)
        return TooLargeError(
            f"{self._name!r} is too large for {room} of memory: it has {size}. {_REMEDY}"
        )

    def _require_small_tree(self, walk: Walk) -> None:
        if len(walk.numbers) > 2**_STEPS_TO_MERGE:  # A corridor has had no chance to merge.
            tree = size.estimate(self._game, self._most_states, deadline=self._deadline)
            if tree.nodes - tree.terminals > 1000 * self._most_states:
                raise TooLargeError(
                    f"{self._name!r} is too large: under {walk.key}, each history seems to be a "
                    "state of its own. In Python, pass a key= that keeps only what matters for "
                    "the rest of the game. For a repeated game, lambda state: 0 will do."
                )

    def _check_time(self) -> None:
        if now() > self._deadline:
            raise failures.out_of_time(f"walking the states of {self._name!r}")
