"""OpenSpiel's policies as plain tables, and back."""

from collections.abc import Mapping
from typing import Any

import pyspiel

from spiel_swap.games.base import Game
from spiel_swap.games.openspiel.adapter import pyspiel_game
from spiel_swap.games.openspiel.walk import walk

PolicyTable = Mapping[str, Any]  # Rows are {action: probability} or [(action, probability)].


def is_policy(candidate: Any) -> bool:
    """Whether ``candidate`` is an OpenSpiel policy, from C++ or Python."""
    return isinstance(candidate, pyspiel.Policy) or hasattr(candidate, "action_probabilities")


def turn_based_key(game: Game, player: int, key: str) -> str:
    """What OpenSpiel's sequential form of the game calls an information set."""
    if game.origin.openspiel is None and not game.is_tree:
        key = f"Observing player: {player}. Non-terminal"  # As in pyspiel.create_tensor_game.
    elif not game.origin.simultaneous:
        return key
    return f"Current player: {player}\n{key}"


def tabular_policy(table: PolicyTable) -> Any:
    """``table`` as a ``pyspiel.TabularPolicy``."""
    return pyspiel.TabularPolicy(table)


class PolicyTables:
    """Reads policies of one game. Most answer only for a state, so it walks the game once."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._states: dict[int, list[tuple[Any, int]]] = {}

    def table(self, policy: Any, player: int) -> PolicyTable:
        """What ``policy`` plays at each of the player's information states."""
        if isinstance(policy, pyspiel.TabularPolicy):
            return dict(policy.policy_table())
        source = getattr(policy, "game", None) or pyspiel_game(self._game)
        if id(source) not in self._states:
            states: list[tuple[Any, int]] = []
            walk(source, on_infoset=lambda state, mover: states.append((state.clone(), mover)))
            self._states[id(source)] = states
        return {
            state.information_state_string(player): (
                policy.action_probabilities(state)
                if isinstance(policy, pyspiel.Policy) and not state.is_simultaneous_node()
                else policy.action_probabilities(state, player)
            )
            for state, mover in self._states[id(source)]
            if mover == player
        }
