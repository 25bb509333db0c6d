"""OpenSpiel's policies as plain tables, and back."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import pyspiel

from spiel_swap.games.base import MAX_NODES, Game, Loading
from spiel_swap.games.builder import stated_key
from spiel_swap.games.openspiel.adapter import loaded_draws, pyspiel_game
from spiel_swap.games.openspiel.compare import Finder
from spiel_swap.games.openspiel.walk import walk


def is_policy(candidate: Any) -> bool:
    """Whether ``candidate`` is an OpenSpiel policy, a function of the state, or a table."""
    is_plain = isinstance(candidate, Mapping) or callable(candidate)
    return is_plain or hasattr(candidate, "action_probabilities")


def turn_based_key(game: Game, player: int, key: str) -> str:
    """What OpenSpiel's sequential form of the game calls an information set."""
    if game.origin.simultaneous or not game.is_tree:
        return _turn(player) + _own_key(game, player, key)
    return stated_key(key)


def bare_key(player: int, key: str) -> str:
    """What a key has in common with those of the game's other forms."""
    return stated_key(key).removeprefix(_turn(player))


def _own_key(game: Game, player: int, key: str) -> str:
    if game.origin.openspiel is None and not game.is_tree:
        return f"Observing player: {player}. Non-terminal"  # As in pyspiel.create_tensor_game.
    return bare_key(player, key)


def _turn(player: int) -> str:
    return f"Current player: {player}\n"


def tabular_policy(table: dict[str, list[tuple[int, float]]]) -> Any:
    """``table`` as a ``pyspiel.TabularPolicy``."""
    return pyspiel.TabularPolicy(table)


class PolicyReader:
    """Reads policies of one game. Most answer only for a state, so it walks the game once.

    Args:
        source: The ``pyspiel.Game`` whose states the policies know, if the caller can say.
    """

    def __init__(self, game: Game, source: Any = None) -> None:
        self._game, self._given_source = game, source
        self._walked: dict[int, list[list[Any]]] = {}

    def rows(self, policy: Any, player: int) -> list[Any]:
        """What ``policy`` gives at each of the player's information sets; None if it has none."""
        if isinstance(policy, pyspiel.TabularPolicy):
            policy = policy.policy_table()
        if isinstance(policy, Mapping):
            return [self._row(policy, player, key) for key in self._game.treeplexes[player].keys]
        states = self._states(self._source(policy))[player]
        ask = asker(policy)
        return [None if state is None else ask(state, player) for state in states]

    def _row(self, table: Mapping[str, Any], player: int, key: str) -> Any:
        """The row that ``table`` has for ``key``, in this form of the game or in another."""
        if key in table:
            return table[key]
        own = _own_key(self._game, player, key)
        spellings = turn_based_key(self._game, player, key), own, _turn(player) + own
        return next((table[one] for one in spellings if one in table), None)

    def _source(self, policy: Any) -> Any:
        """The form of the game whose states ``policy`` knows."""
        if self._given_source is not None:
            return self._given_source
        if self._game.origin.simultaneous and not _takes_player(policy):
            return self._turn_based  # Only there does a state say whose move is wanted.
        if (source := getattr(policy, "game", None)) is not None:
            return source
        # OpenSpiel's C++ solvers run only on sequential games.
        if isinstance(policy, pyspiel.Policy) and self._game.origin.simultaneous:
            return self._turn_based
        return pyspiel_game(self._game)

    @functools.cached_property
    def _turn_based(self) -> Any:
        return pyspiel.convert_to_turn_based(pyspiel_game(self._game))

    def _states(self, source: Any) -> list[list[Any]]:
        """For each player, a state of ``source`` in each of our information sets, or None."""
        if id(source) not in self._walked:
            origin = self._game.origin
            met: list[list[Any]] = [[] for _ in range(source.num_players())]
            max_nodes = None if source is self._game.openspiel_game else MAX_NODES
            tree = walk(
                source,
                Loading(max_nodes=max_nodes, perfect_recall=origin.perfect_recall),
                loaded_draws(origin.seed, origin.chance_samples),
                on_infoset=lambda state, player: met[player].append(state.clone()),
            )
            self._walked[id(source)] = states = []
            for player, ours in enumerate(self._game.treeplexes):
                finder = Finder(tree.treeplexes[player], functools.partial(bare_key, player))
                places, _ = finder.match(ours, functools.partial(_own_key, self._game, player))
                states.append([None if place < 0 else met[player][place] for place in places])
        return self._walked[id(source)]


def asker(policy: Any) -> Callable[[Any, int], Any]:
    """What ``policy`` gives for a state and a player, or None if its table has no such entry."""
    function, takes_player = getattr(policy, "action_probabilities", policy), _takes_player(policy)

    def ask(state: Any, player: int) -> Any:
        is_implied = isinstance(policy, pyspiel.Policy) and not state.is_simultaneous_node()
        try:
            return function(state, player) if takes_player and not is_implied else function(state)
        except KeyError:
            return None

    return ask


def _takes_player(policy: Any) -> bool:
    """Whether the player is a second argument. A function's optional one must be called so."""
    if isinstance(policy, pyspiel.Policy):
        return True
    signature = inspect.signature(getattr(policy, "action_probabilities", policy))
    try:
        name = list(signature.bind(None, None).arguments)[-1]
    except TypeError:
        return False
    is_required = signature.parameters[name].default is inspect.Parameter.empty
    return is_required or "player" in name or hasattr(policy, "action_probabilities")
