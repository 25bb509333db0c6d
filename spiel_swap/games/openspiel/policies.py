"""OpenSpiel's policies as plain tables, and back."""

import functools
import sys
from typing import Any

import pyspiel

from spiel_swap.games.base import MAX_NODES, Game
from spiel_swap.games.builder import stated_key
from spiel_swap.games.openspiel.adapter import loaded_draws, pyspiel_game
from spiel_swap.games.openspiel.compare import Finder
from spiel_swap.games.openspiel.walk import walk

Row = dict[int, float]  # The probability of each action.


def is_policy(candidate: Any) -> bool:
    """Whether ``candidate`` is an OpenSpiel policy, from C++ or Python."""
    return isinstance(candidate, pyspiel.Policy) or hasattr(candidate, "action_probabilities")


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
    """Reads policies of one game. Most answer only for a state, so it walks the game once."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._walked: dict[int, list[list[Any]]] = {}

    def rows(self, policy: Any, player: int) -> list[Row]:
        """What ``policy`` plays at each of the player's information sets; empty if it has none."""
        if isinstance(policy, pyspiel.TabularPolicy):
            return self._table_rows(policy.policy_table(), player)
        states = self._states(self._source(policy))[player]
        return [{} if state is None else _ask(policy, state, player) for state in states]

    def _table_rows(self, table: dict[str, Any], player: int) -> list[Row]:
        keys = self._game.treeplexes[player].keys
        return [dict(table[k] if k in table else self._respelt(table, player, k)) for k in keys]

    def _respelt(self, table: dict[str, Any], player: int, key: str) -> Any:
        """The row that ``table`` has for ``key`` in another form of the game, or an empty one."""
        own = _own_key(self._game, player, key)
        spellings = turn_based_key(self._game, player, key), own, _turn(player) + own
        return next((table[one] for one in spellings if one in table), ())

    def _source(self, policy: Any) -> Any:
        """The form of the game whose states ``policy`` knows."""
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
            tree = walk(
                source,
                sys.maxsize if source is self._game.openspiel_game else MAX_NODES,
                draws=loaded_draws(origin.seed, origin.chance_samples),
                on_infoset=lambda state, player: met[player].append(state.clone()),
                perfect_recall=origin.perfect_recall,
            )
            self._walked[id(source)] = states = []
            for player, ours in enumerate(self._game.treeplexes):
                finder = Finder(tree.treeplexes[player], functools.partial(bare_key, player))
                places, _ = finder.match(ours, functools.partial(_own_key, self._game, player))
                states.append([None if place < 0 else met[player][place] for place in places])
        return self._walked[id(source)]


def _ask(policy: Any, state: Any, player: int) -> Row:
    if isinstance(policy, pyspiel.Policy) and not state.is_simultaneous_node():
        return dict(policy.action_probabilities(state))
    return dict(policy.action_probabilities(state, player))
