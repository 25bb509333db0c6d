"""Writes out a game that OpenSpiel read from .efg text. OpenSpiel does not give the text back."""

from typing import Any

from spiel_swap.games.openspiel.walker import repeated_action


def is_efg(game: Any) -> bool:
    """Whether OpenSpiel's reader made ``game``."""
    return bool(game.get_type().short_name == "efg_game")


def efg_text(game: Any) -> str:
    """Text from which ``pyspiel.load_efg_game`` makes the same information states and actions.

    That reader gives one id to actions with one label, which cuts off all but the first. Such a
    game is refused here.
    """
    players = " ".join(f'"{player}"' for player in range(game.num_players()))
    lines = [f'EFG 2 R "" {{ {players} }}']
    stack = [game.new_initial_state()]
    while stack:
        state = stack.pop()
        actions = state.legal_actions()
        if len(set(actions)) < len(actions):
            repeated_action(state)
        lines.append(_node(state, len(lines)))
        stack += [state.child(action) for action in reversed(actions)]
    return "\n".join(lines) + "\n"


def _node(state: Any, number: int) -> str:
    if state.is_terminal():
        return f't "" {number} "" {{ {" ".join(map(repr, state.returns()))} }}'
    player = state.current_player()
    labels = [f'"{state.action_to_string(player, action)}"' for action in state.legal_actions()]
    if state.is_chance_node():
        outcomes = zip(labels, state.chance_outcomes(), strict=True)
        lottery = " ".join(f"{label} {chance!r}" for label, (_, chance) in outcomes)
        return f'c "" {number} "" {{ {lottery} }} 0'
    _, _, infoset, name = state.information_state_string().split("-", 3)
    return f'p "" {player + 1} {infoset} "{name}" {{ {" ".join(labels)} }} 0'
