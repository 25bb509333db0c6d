"""One way in for every kind of game."""

import io
import math
import os
from typing import Any

import numpy as np
import pyspiel

from spiel_swap import _checks, _files, _specs
from spiel_swap._text import printable
from spiel_swap.errors import InputError
from spiel_swap.games import registry
from spiel_swap.games.adapter import from_openspiel
from spiel_swap.games.base import Game, Origin
from spiel_swap.games.classics import CLASSICS
from spiel_swap.games.gambit import read_gambit
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.tokens import decode
from spiel_swap.games.walk import MAX_NODES


def load_game(
    source: Any, *, chance_samples: int | None = None, seed: int = 0, max_nodes: int = MAX_NODES
) -> Game:
    """Loads a game. Every function that takes a game takes a ``source`` too.

    Args:
        source: An OpenSpiel name such as ``"kuhn_poker(players=3)"``, a ``pyspiel.Game``, the name
            of a classic game, the path of a .efg, .nfg or .npy file, payoffs shaped
            ``[player, a0, a1, ...]``, or a game already loaded.
        chance_samples: For an OpenSpiel game with too many deals to walk: the number of
            chance-free draws to average instead. Gaps are then estimates.
        seed: The seed of those draws.
        max_nodes: The largest OpenSpiel tree to walk.

    Example:
        >>> load_game("kuhn_poker").treeplexes[0]
        Treeplex(6 information sets, 13 sequences)
    """
    return load_within(math.inf, source, chance_samples, seed, max_nodes)


def load_within(
    deadline: float,
    source: Any,
    chance_samples: int | None = None,
    seed: int = 0,
    max_nodes: int = MAX_NODES,
) -> Game:
    """``load_game``, with a reading of ``now()`` at which a walk gives up."""
    seed, max_nodes = _checks.whole("seed", seed, 0), _checks.whole("max_nodes", max_nodes)
    if chance_samples is not None:
        chance_samples = _checks.whole("chance_samples", chance_samples)
    if isinstance(source, str) and not is_file(source) and _specs.name_of(source) not in CLASSICS:
        if os.path.splitext(_specs.name_of(source))[1]:
            raise InputError(
                f"The name of a game's file must end in .efg, .nfg or .npy, and {source!r} does "
                "not. Rename it; or if it is a saved result, open it with load_result (--result)."
            )
        source = registry.load_by_name(_tidied(source), CLASSICS)
    if isinstance(source, pyspiel.Game):
        return from_openspiel(source, max_nodes, deadline, chance_samples, seed)
    if chance_samples is not None:
        raise InputError(
            "chance_samples applies to OpenSpiel names and objects only. Leave it out."
        )
    if isinstance(source, Game):
        return source
    if is_file(source):
        return _read_file(source)
    if isinstance(source, str):
        return _specs.make("game", source, CLASSICS)
    if not isinstance(source, list | tuple) and not hasattr(source, "__array__"):
        raise InputError(
            f"A value of type {type(source).__name__} is not a game. Pass a name, a path, a "
            "pyspiel.Game, or payoffs shaped [player, a0, a1, ...]."
        )
    return MatrixGame(source)


def is_file(source: Any) -> bool:
    """Whether ``source`` names a file of a game."""
    named = isinstance(source, str) and source.lower().endswith((".efg", ".nfg", ".npy"))
    return named or isinstance(source, os.PathLike)


def _tidied(spec: str) -> str:
    """OpenSpiel would take the space in ``"goofspiel(num_cards=4, imp_info=True)"`` literally."""
    name, opened, rest = spec.strip().partition("(")
    return name.strip() + opened + rest.replace(", ", ",")


def _read_file(path: _files.AnyPath) -> Game:
    data, name = _files.read_bytes(path), printable(os.fspath(path))
    if not name.lower().endswith(".npy"):
        return read_gambit(decode(data), name)
    with registry.explained(f"{name} is not an array of numbers", "Write it with numpy.save."):
        payoffs = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    try:
        return MatrixGame(payoffs, Origin(os.path.basename(name)))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
