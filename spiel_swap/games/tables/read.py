"""From a table, or the bytes of its file, to a game."""

import os
import re

from spiel_swap.errors import warn
from spiel_swap.games.base import Loading, Origin
from spiel_swap.games.files.encoding import decode, is_foreign_code_page
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.tables.delimited import split_text
from spiel_swap.games.tables.grid import read_grid
from spiel_swap.games.tables.layout import Table, find_table, is_list, without_row_numbers
from spiel_swap.games.tables.profiles import read_profiles
from spiel_swap.games.tables.sheet import Source
from spiel_swap.games.tables.workbook import read_workbook
from spiel_swap.games.treeplex import Treeplex

_WORKBOOK = re.compile(b"PK\x03\x04|\xd0\xcf\x11\xe0")  # A zip archive, or Excel's older container.


def read_table_file(data: bytes, name: str, loading: Loading) -> MatrixGame:
    """The game in a .csv, .tsv or .xlsx file. Its content says which it is; errors use ``name``."""
    source = Source(name, loading)
    if _WORKBOOK.match(data):
        rows = read_workbook(data, source)
    else:
        rows, source = split_text(decode(data), source)
    game = table_game(find_table(rows, source), source, os.path.basename(name))
    if not _WORKBOOK.match(data) and is_foreign_code_page(data):
        warn(f"{name} is not in Unicode, so its names may be garbled. Save it as CSV UTF-8.")
    return game


def table_game(table: Table, source: Source, name: str) -> MatrixGame:
    """The game in a table of either shape."""
    table = without_row_numbers(table, source)
    read = read_profiles if is_list(table, source) else read_grid
    payoffs, players, actions = read(table, source)
    treeplexes = [Treeplex.simplex(len(names), action_names=names) for names in actions]
    return MatrixGame(payoffs, Origin(name, tuple(players)), treeplexes)
