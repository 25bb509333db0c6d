"""From any data to the game that rates its agents."""

import dataclasses
from typing import Any

import numpy as np

from spiel_swap._util.arrays import as_printed
from spiel_swap.games.base import Loading
from spiel_swap.games.files.read import is_file
from spiel_swap.games.load import TableSource, load
from spiel_swap.games.tables.cells.frame import is_frame
from spiel_swap.games.tables.choices import Choices
from spiel_swap.ratings.contests import Contest, GameContest, contest_of
from spiel_swap.ratings.reading.columns import headed
from spiel_swap.ratings.reading.completion import completed, with_mirror_images
from spiel_swap.ratings.reading.grids import read_grid
from spiel_swap.ratings.reading.hints import Hints
from spiel_swap.ratings.reading.lists import read_listing
from spiel_swap.ratings.reading.shapes import find_listing, is_game
from spiel_swap.ratings.reading.sources import table_in


def read_contest(data: Any, hints: Hints, loading: Loading) -> Contest:
    """The rating game of ``data``."""
    if (found := table_in(data, hints, loading)) is None:
        return _of_game(data, hints, loading)
    table, source = found
    unwanted = [headed(table, heading, source) for heading in hints.ignore]
    table = table._replace(columns=[column for column in table.columns if column not in unwanted])
    if not table.columns:
        raise source.error("every column is ignored. Check ignore (--ignore).")
    if (is_frame(data) or source.separator or is_file(data)) and is_game(table, hints, source):
        choices = Choices(sheet=hints.sheet, decimal=hints.decimal)
        rest = dataclasses.replace(hints, sheet=None, decimal=None)
        return _of_game(TableSource(data, choices), rest, loading)
    if listing := find_listing(table, hints, source):
        results = read_listing(listing, hints, source)
    else:
        results = with_mirror_images(read_grid(table, hints, source), hints, source)
    return contest_of(completed(results, hints, source))


def _of_game(data: Any, hints: Hints, loading: Loading) -> Contest:
    game = load(_as_printed(data), loading)
    hints.refuse([field.name for field in dataclasses.fields(hints)], "a game")
    return GameContest(game)


def _as_printed(payoffs: Any) -> Any:
    if type(payoffs) in (list, tuple):
        return type(payoffs)(map(_as_printed, payoffs))
    return as_printed(payoffs) if isinstance(payoffs, np.ndarray) else payoffs
