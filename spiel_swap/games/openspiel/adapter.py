"""Turns a ``pyspiel.Game`` into one of ours, or says why that cannot be done."""

import dataclasses
import math
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyspiel

from spiel_swap._util import checks, display
from spiel_swap.errors import UnsupportedGameError
from spiel_swap.games.base import Game, Loading, RewardGame
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.openspiel import registry, size
from spiel_swap.games.openspiel.walk import origin_of, too_large, walk

_ORACLE_REMEDY = "To solve a choice among strategies of your own, wrap it in an OracleGame."


def from_openspiel(game: Any, loading: Loading) -> RewardGame:
    """Checks the kind and the size of the game, then walks it."""
    name = origin_of(game).name
    max_nodes, chance_samples, seed = loading.max_nodes, loading.chance_samples, loading.seed
    with checks.explained(f"OpenSpiel fails in {name!r}", _ORACLE_REMEDY, UnsupportedGameError):
        _refuse_unwalkable(game, name)
        nodes = size.estimate_nodes(game, max_nodes, chance_samples)
        if nodes > max_nodes:
            about = "more than" if nodes >= size.HUGE else "about"
            figure = display.count(float(f"{nodes:.2g}"))
            raise too_large(game, f"{about} {figure} nodes, going by random playouts", max_nodes)
        draws = draw_keys(f"learn {seed}", chance_samples) if chance_samples else None
        tree = walk(game, max_nodes, loading.deadline, draws, expected_nodes=nodes)
    tree.origin = dataclasses.replace(tree.origin, chance_samples=chance_samples, seed=seed)
    loaded = _as_matrix(tree) or tree
    loaded.openspiel_game = game
    return loaded


def walk_again(game: Game, draws: Sequence[bytes] | None, deadline: float) -> ExtensiveGame:
    """Another walk of the source of ``game``: of ``draws``, or of the whole tree if that is None.

    It has no limit on nodes, so the caller must know that the size is in reach.
    """
    tree = walk(pyspiel_game(game), sys.maxsize, deadline, draws)
    tree.origin = dataclasses.replace(game.origin, chance_samples=len(draws) if draws else None)
    tree.openspiel_game = game.openspiel_game
    return tree


def declared_span(game: Game) -> float:
    """The width of the range that OpenSpiel declares for payoffs; infinite if it declares none."""
    source = pyspiel_game(game)
    try:
        span = float(source.max_utility() - source.min_utility())
    except RuntimeError:
        return math.inf
    # A range that a payoff already met lies outside of says nothing about the others.
    low, high = game.payoff_ranges[:, 0].min(), game.payoff_ranges[:, 1].max()
    rounding = 1e-9 * span
    holds = source.min_utility() - rounding <= low and high <= source.max_utility() + rounding
    return span if holds else math.inf


def is_openspiel_game(source: object) -> bool:
    """Whether ``source`` is a ``pyspiel.Game``."""
    return isinstance(source, pyspiel.Game)


def draw_keys(stream: str, count: int) -> list[bytes]:
    """The keys of ``count`` chance-free draws, independent of those of any other stream."""
    return [f"{stream} {draw}".encode() for draw in range(count)]


def pyspiel_game(game: Game) -> Any:
    """The ``pyspiel.Game`` behind one of ours."""
    if game.openspiel_game is None:
        if game.origin.openspiel is None:
            raise UnsupportedGameError(
                f"This needs OpenSpiel's states, and {game.name!r} did not come from OpenSpiel. "
                "Load the game by its OpenSpiel name, or pass a pyspiel.Game."
            )
        game.openspiel_game = registry.load_by_name(game.origin.openspiel)
    return game.openspiel_game


def _refuse_unwalkable(game: Any, name: str) -> None:
    kind = game.get_type()
    if kind.dynamics == pyspiel.GameType.Dynamics.MEAN_FIELD:
        raise UnsupportedGameError(
            f"{name!r} is a mean-field game: it has a population, not players to correlate. "
            "Use the solvers in open_spiel.python.mfg."
        )
    if kind.chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC:
        raise UnsupportedGameError(
            f"{name!r} has sampled chance: OpenSpiel draws its outcomes and does not list them, "
            f"so no walk is possible, even with chance_samples. {_ORACLE_REMEDY}"
        )
    if not kind.provides_information_state_string and not _gives_information_states(game):
        raise UnsupportedGameError(
            f"{name!r} has no information states: it does not say what a player knows. "
            f"Use a game that defines information_state_string. {_ORACLE_REMEDY}"
        )


def _gives_information_states(game: Any) -> bool:
    """Some games give the strings without declaring so."""
    state = size.first_decision(game)
    try:
        if not state.is_terminal():
            state.information_state_string(max(state.current_player(), 0))
    except (RuntimeError, NotImplementedError, AttributeError):
        return False
    return True


def _as_matrix(tree: ExtensiveGame) -> MatrixGame | None:
    """The game as a table, if it is one simultaneous move."""
    one_move = all(treeplex.num_infosets == 1 for treeplex in tree.treeplexes)
    full = tree.sequences.all() and len(tree.chance) == math.prod(tree.num_actions)
    if not (tree.origin.simultaneous and one_move and full) or tree.origin.chance_samples:
        return None
    payoffs = np.empty((tree.num_players, *tree.num_actions))
    payoffs[(slice(None), *(tree.sequences - 1))] = tree.payoffs
    return MatrixGame(payoffs, tree.origin, tree.treeplexes)
