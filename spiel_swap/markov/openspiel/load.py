"""Loads an OpenSpiel game as a Markov game: picks a key that passes its tests, and a clock."""

import contextlib
import math
import random
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pyspiel

from spiel_swap._runtime.bars import delayed_bar
from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap.errors import InputError, UnsupportedGameError
from spiel_swap.games.load import OpenSpielGame, is_openspiel_name, tidied
from spiel_swap.games.openspiel import failures, rebuild, registry
from spiel_swap.games.openspiel.adapter import refuse_unlisted
from spiel_swap.markov.game import Game, checked_clock
from spiel_swap.markov.graph import Graph
from spiel_swap.markov.openspiel import keys
from spiel_swap.markov.openspiel.clock import Clock
from spiel_swap.markov.openspiel.keys import Key
from spiel_swap.markov.openspiel.limits import Limits
from spiel_swap.markov.openspiel.source import Source
from spiel_swap.markov.openspiel.walk import Walk, WrongClock, WrongKey

GameSource: TypeAlias = Game | str | OpenSpielGame

_SHORT_GAME = 256  # Steps. A longer game cannot afford to have the step in its key.
_FEWEST_TESTS, _MOST_TESTS = 1_000, 20_000  # Steps of playouts. Wrong keys have shown within 520.
_TESTS_A_STATE = 4  # Between those.
_LONG_PLAYOUT = 200  # Steps, beyond twice the depth of the walk.
_INFORMATION = pyspiel.GameType.Information


def load_game(
    source: GameSource,
    *,
    key: Callable[[Any], Any] | None = None,
    discount: float | None = None,
    horizon: int | None = None,
    progress: bool = True,
) -> Game:
    """Walks the states of an OpenSpiel game of perfect information.

    With a ``discount`` or a ``horizon``, OpenSpiel's own limit on moves is taken away. With
    neither, the game is OpenSpiel's as it stands.

    Args:
        source: A name such as ``"markov_soccer"``, or a ``pyspiel.Game``.
        key: A function of OpenSpiel's state that keeps all that matters for the rest of the game,
            apart from who moves. By default it is the state's text, or else the observations.
            Any key is tested, and none is proved.
        discount: What a payoff is worth for coming one step later.
        horizon: The number of steps after which the game ends.
        progress: Shows a progress bar for a long walk, if standard error is a terminal.

    Examples:
        >>> load_game("oshi_zumo(coins=5,size=2)", discount=0.9).num_states
        109
    """
    return load(source, key, discount, horizon, math.inf, progress)


def load(
    source: Any,
    key: Callable[[Any], Any] | None,
    discount: float | None,
    horizon: int | None,
    deadline: float,
    progress: bool,
) -> Game:
    """``load_game``, with a deadline."""
    is_as_it_stands = discount is None and horizon is None
    if isinstance(source, Game):
        if key is not None or not is_as_it_stands:
            raise InputError("This game has its states and its clock already. Pass it alone.")
        return source
    discount, horizon = checked_clock(1.0 if discount is None else discount, horizon)
    if key is not None and not callable(key):
        raise InputError(f"key must be a function of OpenSpiel's state, such as str, not {key!r}.")
    game, spec = _pyspiel_game(source, deadline)
    with failures.blaming(game):
        _refuse_hidden_information(game)
        origin = rebuild.recipe(game, spec), rebuild.python_digest(game)
        walk, graph, own_horizon = _Loader(game, is_as_it_stands, deadline, progress).load(key)
    checks.real_array(f"The rewards of {failures.name_of(game)!r}", graph.rewards)
    names = list(walk.numbers), list(walk.menus), np.array(walk.menu_of, np.int64)
    made_from = Source(
        failures.name_of(game), walk.key, *names, is_as_it_stands, *origin, game, walk.bookmarks
    )
    return Game._of(graph, discount, horizon or own_horizon, made_from)


def _pyspiel_game(source: Any, deadline: float) -> tuple[Any, str | None]:
    if isinstance(source, pyspiel.Game):
        return source, None
    if is_openspiel_name(source):
        return registry.load_by_name(spec := tidied(source), (), deadline), spec
    raise InputError(
        "A Markov game must be a markov.Game, or the name or the object of an OpenSpiel game. "
        "Make one from arrays with markov.Game(payoffs, transitions). A table or a tree is solved "
        "with spiel_swap.solve, or without --markov."
    )


def _refuse_hidden_information(game: Any) -> None:
    refuse_unlisted(game)
    if game.get_type().information == _INFORMATION.IMPERFECT_INFORMATION:
        raise UnsupportedGameError(
            f"{failures.name_of(game)!r} has imperfect information, and in a Markov game everyone "
            "sees the state. Solve its tree with spiel_swap.solve, or without --markov."
        )


class _Loader:
    """Tries each key in turn."""

    def __init__(self, game: Any, is_as_it_stands: bool, deadline: float, progress: bool) -> None:
        self._game, self._is_as_it_stands = game, is_as_it_stands
        self._deadline, self._progress = deadline, progress
        self._clock = Clock(game)
        self._limit, self._unlimited = self._clock.steps, self._clock.unlimited

    def load(self, given: Callable[[Any], Any] | None) -> tuple[Walk, Graph, int | None]:
        """The walk that passed, its graph, and the horizon that OpenSpiel's own limit makes."""
        tried = keys.candidates(self._game, given)
        if self._is_as_it_stands and self._limit <= _SHORT_GAME:
            tried += [key._replace(counts_steps=True) for key in tried]
        faults: list[Exception] = []
        for key in tried:
            if faults and isinstance(faults[-1], WrongClock) and not key.counts_steps:
                continue  # Another text would not mend the clock.
            try:
                return self._attempt(key)
            except (WrongKey, WrongClock) as fault:
                faults.append(fault.with_traceback(None))
        raise self._refusal(tried[0], faults[0])

    def _attempt(self, key: Key) -> tuple[Walk, Graph, int | None]:
        with delayed_bar(self._progress, desc="walking", unit="state", unit_scale=True) as bar:
            limits = Limits(self._game, self._deadline, bar)
            with contextlib.suppress(MemoryError):
                if self._unlimited is None or key.counts_steps:
                    return self._under_own_limit(key, limits)
                return self._without_limit(key, limits)
        raise limits.too_large("more states than that holds")

    def _without_limit(self, key: Key, limits: Limits) -> tuple[Walk, Graph, int | None]:
        """Takes OpenSpiel's limit away, and puts it back as a horizon if it is wanted and binds."""
        walk = Walk(
            self._unlimited, key, limits, self._limit if self._is_as_it_stands else math.inf
        )
        graph = self._nonempty(walk)
        if not self._is_as_it_stands or _longest_play(graph) < self._limit:
            _test(walk, graph, self._game if self._is_as_it_stands else self._unlimited)
            return walk, graph, None
        _test(walk, graph, self._unlimited)
        last = walk.last_rewards(self._clock.of_length)
        _test_last_step(walk, last, self._clock)
        graph.last_rewards = None if np.array_equal(last, graph.rewards) else last
        return walk, graph, self._limit

    def _under_own_limit(self, key: Key, limits: Limits) -> tuple[Walk, Graph, None]:
        """Walks the game itself. Its limit must be seen either never to bind, or not to matter."""
        cutoff = self._limit if key.counts_steps else math.inf
        walk = Walk(self._game, key, limits, cutoff, trusted_steps=self._limit - 1)
        graph = self._nonempty(walk)
        is_limit_false = walk.depths[-1] >= self._limit
        if is_limit_false or _longest_play(graph) <= self._limit:
            walk.trusted_steps = math.inf
        _test(walk, graph, self._game)
        if walk.trusted_steps < math.inf and (
            self._is_as_it_stands or walk.depths[-1] >= walk.trusted_steps
        ):
            raise WrongClock
        return walk, graph, None

    def _nonempty(self, walk: Walk) -> Graph:
        graph = walk.run()
        if not walk.numbers:
            name = failures.name_of(self._game)
            raise UnsupportedGameError(f"Nobody ever moves in {name!r}. Choose another game.")
        return graph

    def _refusal(self, key: Key, fault: Exception) -> UnsupportedGameError:
        name = failures.name_of(self._game)
        if isinstance(fault, WrongKey):
            return UnsupportedGameError(
                f"No key that was tried makes {name!r} a Markov game. Under {key}, {fault}. In "
                "Python, pass a key= that keeps all that matters for the rest of the game."
            )
        remedy = (
            "Pass a discount (--discount) or a horizon (--horizon), to solve the game without it."
            if self._is_as_it_stands
            else "Raise it in the game, or leave out the discount and the horizon."
        )
        return UnsupportedGameError(
            f"{name!r} has a limit of {self._limit:,} moves that cannot be set apart from its "
            f"states. {remedy}"
        )


def _longest_play(graph: Graph) -> float:
    return math.inf if graph.layers is None else len(graph.layers)


def _test(walk: Walk, graph: Graph, game: Any) -> None:
    """Random playouts of ``game`` must meet the graph's actions, successors and rewards."""
    rng = random.Random(0)
    steps = min(max(_TESTS_A_STATE * len(graph.counts), _FEWEST_TESTS), _MOST_TESTS)
    while steps > 0:
        steps -= max(walk.play(game, rng, _LONG_PLAYOUT + 2 * walk.depths[-1]), 1)


def _test_last_step(walk: Walk, last: Floats, clock: Clock) -> None:
    """So must those under limits of many lengths, and each must end with the ``last`` rewards."""
    rng, steps = random.Random(1), _FEWEST_TESTS
    length = min(clock.steps, _FEWEST_TESTS // 2)
    while steps > 0:
        steps -= max(walk.play(clock.of_length(length), rng, length, last), 1)
        length = rng.randint(1, min(clock.steps, 2 * walk.depths[-1] + 2))
