"""Where an OpenSpiel game says what a player knows."""

import contextlib
import os
import threading
from collections.abc import Iterator
from typing import Any

from spiel_swap.errors import UnsupportedGameError
from spiel_swap.games.openspiel.failures import ORACLE_REMEDY, markov_remedy, name_of
from spiel_swap.games.openspiel.size import first_decision

INFORMATION_STATE, OBSERVATION = "information_state_string", "observation_string"
_SILENCING = threading.Lock()


def key_method(game: Any) -> str:
    """The method of the game's states that gives keys. Observations serve if nothing else does."""
    if game.get_type().provides_information_state_string:
        return INFORMATION_STATE
    state = first_decision(game)  # Some games give the strings without declaring so.
    for method in INFORMATION_STATE, OBSERVATION:
        if _gives(state, method):
            return method
    raise UnsupportedGameError(
        f"{name_of(game)!r} has no information states or observations: it does not say what a "
        f"player knows. Use a game that defines information_state_string. {ORACLE_REMEDY}"
        + markov_remedy(game)
    )


def _gives(state: Any, method: str) -> bool:
    try:
        if not state.is_terminal() and not state.is_chance_node():
            with _silenced():
                getattr(state, method)(max(int(state.current_player()), 0))
    except (RuntimeError, NotImplementedError, AttributeError):
        return False
    return True


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """OpenSpiel's C++ prints each error as it raises it, even one that was expected."""
    with _SILENCING, open(os.devnull, "wb") as nowhere, contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):  # A program may have no standard error.
            kept = os.dup(2)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, 2)
            os.dup2(nowhere.fileno(), 2)
        yield
