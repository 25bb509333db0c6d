"""What a table's columns hold, and how they are read where some numbers may be missing."""

import collections
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap.tables.headings import MISSING, WRITTEN_SCORES
from spiel_swap.tables.numbers import (
    Cell,
    is_clear_tuple,
    is_payoff,
    is_score,
    may_be_debt,
    without_spread,
)
from spiel_swap.tables.sheet import SAMPLE_ROWS, Row, Source, Table, Whole, filled_in, letters

_WHOLE = re.compile(r"-?\d+")
_SPELT = {**dict.fromkeys(MISSING, np.nan), **WRITTEN_SCORES}


def most(answers: Iterable[bool]) -> bool:
    """Whether more than half are true."""
    tally = collections.Counter(answers)
    return tally[True] > tally[False]


def is_wordy(table: Table, column: int) -> bool:
    """Whether most of what the column holds is no payoff."""
    cells = (row.at(column) for row in table.body[:SAMPLE_ROWS])
    return most(not is_payoff(cell) for cell in cells if cell != "")


def holds_tuples(table: Table, column: int) -> bool:
    """Whether the column plainly has several payoffs in a cell, and not an accountant's losses."""
    cells = [row.at(column) for row in table.body[:SAMPLE_ROWS]]
    tuples = [cell for cell in cells if is_clear_tuple(cell)]
    is_mixed = len(tuples) < len(cells) and all(map(may_be_debt, tuples))
    return 2 * len(tuples) > len(cells) and not is_mixed


def lists_profiles(table: Table, columns: Sequence[int], once: bool = True) -> bool:
    """Whether the rows have each combination of what these columns hold."""
    cells = [filled_in(table.cells(column)) for column in columns]
    size = math.prod(len(set(own)) for own in cells)
    fits = size == len(table.body) if once else size <= len(table.body)
    return fits and size == len(set(zip(*cells, strict=True)))


def has_words(table: Table, column: int) -> bool:
    """Whether most of what the column holds is neither a score nor the sign of a missing one."""
    step = 1 + len(table.body) // SAMPLE_ROWS
    cells = [row.at(column) for row in table.body[::step]]
    telling = [cell for cell in cells if str(cell).casefold() not in _SPELT]
    return most(not is_score(cell) for cell in telling)


def is_result(cell: Cell) -> bool:
    """Whether the cell holds a score, in figures or as a sign such as that for a half."""
    return is_score(cell) or str(cell).casefold() in WRITTEN_SCORES


def repeats(table: Table, column: int) -> bool:
    """Whether two rows have the same cell in this column."""
    return len(set(table.cells(column))) < len(table.body)


def scores_in(rows: Sequence[Row], columns: Sequence[int], source: Source) -> Floats:
    """The numbers in these cells, ``[rows, columns]``, with NaN for those that are missing."""
    cells = [row.at(column) for row in source.in_time(rows) for column in columns]
    texts = [cell for cell in set(cells) if isinstance(cell, str)]
    spelt: dict[Cell, float] = {
        text: _SPELT[text.casefold()] for text in texts if text.casefold() in _SPELT
    }
    bare: dict[Cell, Cell] = {t: own for t in texts if (own := without_spread(t)) != t}
    if not spelt and not bare:
        return source.values(rows, columns)
    instead = {**bare, **dict.fromkeys(spelt, 0.0)}
    plain = [
        Row(row.number, [instead.get(cell, cell) for cell in _full(row, columns)]) for row in rows
    ]
    meant = np.reshape([spelt.get(cell, 0.0) for cell in cells], (len(rows), len(columns)))
    return source.values(plain, columns) + meant


def as_given(names: Sequence[str], example: Cell) -> list[str | int]:
    """The names as integers, if the data hold them so. ``example`` is one of their cells."""
    are_numbers = isinstance(example, float | Whole) and all(map(_WHOLE.fullmatch, names))
    return list(map(int, names)) if are_numbers else list(names)


def headed(table: Table, name: str, source: Source) -> int:
    """The column that the user has named: by its heading, in any capitals, or by its letter."""
    columns = table.columns
    exact = [column for column in columns if table.heading(column) == name]
    alike = [column for column in columns if table.heading(column).casefold() == name.casefold()]
    for column in exact or alike or [column for column in columns if letters(column) == name]:
        return column
    raise source.error(str(checks.unknown("column", name, map(table.label, columns))))


def title(table: Table, column: int) -> str:
    """What a sentence calls a column."""
    return repr(table.heading(column)) if table.heading(column) else f"column {letters(column)}"


def _full(row: Row, columns: Sequence[int]) -> list[Cell]:
    return row.cells + [""] * (max(columns) + 1 - len(row.cells))
