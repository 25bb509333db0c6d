"""What a walk may take: nodes or memory, and time."""

import math
from typing import Any

import pyspiel

from spiel_swap._runtime import memory
from spiel_swap._runtime.clock import now
from spiel_swap._util import display
from spiel_swap.errors import TooLargeError
from spiel_swap.games.base import Loading
from spiel_swap.games.extensive import bytes_needed
from spiel_swap.games.openspiel import failures, size
from spiel_swap.games.openspiel.walker import TEXT_BYTES_A_NODE, Tally

_LAST_RESERVE = 2**26  # With less memory left, the next large array might be the last.
_LOOK_SECONDS = 0.2  # Between looks at the memory, each of which takes some milliseconds.
_PACE_SECONDS = 2.0  # After this long, the pace of a walk predicts its end,
_START_SECONDS = 1.0  # although starting processes and meeting new sets may cost it this much.


class Limits:
    """The limits of one walk. Without ``max_nodes``, the memory that is available now sets them.

    Attributes:
        expected: The size that ``admit`` estimated.
    """

    def __init__(self, game: Any, loading: Loading) -> None:
        self._game, self._loading = game, loading
        self._players, self._max_nodes = game.num_players(), loading.max_nodes
        self._room = memory.available() if loading.max_nodes is None else math.inf
        self._started = self._next_look = now()
        self._nodes = 0
        self.expected = size.TreeSize(0, 0, 0)

    def admit(self, draws: int | None) -> None:
        """Estimates the size of the tree, or of that many draws, and refuses one too large."""
        near = self._max_nodes or self._room / bytes_needed(self._players, 1)
        self.expected = expected = size.estimate(self._game, near, draws, self._loading.deadline)
        self._started = now()
        about = "more than" if expected.nodes >= size.HUGE else "about"
        figure = display.count(float(f"{expected.nodes:.2g}"))
        described = f"{about} {figure} nodes, going by random playouts"
        if self._max_nodes is not None and expected.nodes > self._max_nodes:
            raise failures.too_large(self._game, described, self._max_nodes)
        # In other games, playouts do not show how many nodes share an information set.
        infosets = expected.nodes - expected.terminals if _shows_all(self._game) else 0
        if (need := bytes_needed(self._players, expected.terminals, infosets)) > self._room:
            raise failures.too_large_for_memory(self._game, described, need, self._room)

    @property
    def most_nodes(self) -> float:
        """Where a process that helps gives up."""
        return self._max_nodes or self._room  # A node takes far more than a byte.

    def check_size(self, tally: Tally) -> None:
        """Refuses a tree of which ``tally`` counts a part."""
        nodes, terminals, infosets, text_bytes = tally
        self._nodes = max(self._nodes, nodes)
        if (limit := self._max_nodes) and max(nodes, text_bytes // TEXT_BYTES_A_NODE) > limit:
            raise failures.too_large(self._game, f"the bulk of more than {limit:,} nodes", limit)
        if bytes_needed(self._players, terminals, infosets) + text_bytes > self._room:
            raise self.out_of_memory()

    def restart_pace(self) -> None:
        """Leaves the time so far out of the pace, since another walker starts."""
        self._started = now()

    def check_pace(self, nodes: int, crew: int) -> None:
        """Gives up early if ``crew`` processes, each with ``nodes`` so far, are too slow."""
        elapsed = now() - self._started
        if elapsed > _PACE_SECONDS:
            seconds_a_node = (elapsed - _START_SECONDS) / (nodes * crew)
            if self._started + seconds_a_node * self.expected.fewest > self._loading.deadline:
                seconds = elapsed * self.expected.nodes / (nodes * crew)
                raise failures.too_slow_to_walk(self._game, seconds)

    def watch(self) -> None:
        """Looks at the clock, and at the memory that all processes have left."""
        if now() > self._loading.deadline:
            raise failures.too_slow_to_walk(self._game)
        if self._max_nodes is None and now() > self._next_look:
            self._next_look = now() + _LOOK_SECONDS
            if memory.available() < _LAST_RESERVE:
                raise self.out_of_memory()

    def out_of_memory(self) -> TooLargeError:
        """The refusal of a tree that has proved larger than its estimate."""
        room = self._room if self._max_nodes is None else memory.available()
        described = f"at least {max(self._nodes, 1):,} nodes, going by the walk so far"
        return failures.too_large_for_memory(self._game, described, None, room)


def _shows_all(game: Any) -> bool:
    """Whether each decision is an information set of its own."""
    kind = game.get_type()
    is_open = kind.information == pyspiel.GameType.Information.PERFECT_INFORMATION
    return is_open and kind.provides_information_state_string
