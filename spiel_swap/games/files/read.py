"""Picks the reader for a file."""

import io
import os
from typing import Any

import numpy as np

from spiel_swap._runtime import files
from spiel_swap._util import checks
from spiel_swap._util.display import printable
from spiel_swap.errors import InputError
from spiel_swap.games.base import Game, Loading, Origin
from spiel_swap.games.files.encoding import decode
from spiel_swap.games.files.gambit import read_gambit
from spiel_swap.games.matrix import MatrixGame


def is_file(source: Any) -> bool:
    """Whether ``source`` names a file of a game."""
    named = isinstance(source, str) and source.lower().endswith((".efg", ".nfg", ".npy"))
    return named or isinstance(source, os.PathLike)


def read_file(path: files.AnyPath, loading: Loading) -> Game:
    """The game in a file."""
    data, name = files.read_bytes(path), printable(os.fspath(path))
    if not name.lower().endswith(".npy"):
        return read_gambit(decode(data), name, loading)
    with checks.explained(f"{name} is not an array of numbers", "Write it with numpy.save."):
        payoffs = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    try:
        return MatrixGame(payoffs, Origin(os.path.basename(name)))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
