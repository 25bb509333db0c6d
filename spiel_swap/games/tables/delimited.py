"""Splits the text of a .csv or .tsv file into cells."""

import collections
import csv
import dataclasses
import io
import itertools
import re
from collections.abc import Iterator

from spiel_swap.games.tables.numbers import is_payoff
from spiel_swap.games.tables.sheet import SAMPLE_ROWS, Row, Source, rows_of

_SEPARATORS = ",;\t| "
_SAMPLE_CHARACTERS = 2**15  # Quick to try, and shorter than the longest cell that csv takes.
_LIKELY_SHARE = 2 / 3  # Of the most payoffs that any separator gives.
_DECLARED = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)  # Excel's own first line.
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def split_text(text: str, source: Source) -> tuple[list[Row], Source]:
    """The rows of ``text``, and ``source`` with the separator that was found."""
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _separator(text[:_SAMPLE_CHARACTERS])
    try:
        rows = list(source.in_time(_rows(text, separator)))
    except csv.Error as error:
        raise source.error(f"{error}. Look for a quotation mark that is never closed.") from None
    return rows, dataclasses.replace(source, separator=separator)


def _separator(sample: str) -> str:
    """Of the separators that turn much of the text into payoffs, the one that lines most rows up.

    Both are needed: commas alone make payoffs of ``0,5;1,5``, and spaces may line a title up.
    """
    tried = {one: list(itertools.islice(_rows(sample, one), SAMPLE_ROWS)) for one in _SEPARATORS}
    payoffs = {one: _payoff_characters(rows) for one, rows in tried.items()}
    likely = [one for one in _SEPARATORS if payoffs[one] >= _LIKELY_SHARE * max(payoffs.values())]
    return max(likely, key=lambda one: (_rows_in_line(tried[one]), payoffs[one]))


def _payoff_characters(rows: list[Row]) -> int:
    payoffs = (cell for row in rows for cell in row.cells[1:] if is_payoff(cell))
    return sum(len(str(cell).replace(" ", "")) for cell in payoffs)


def _rows_in_line(rows: list[Row]) -> int:
    widths = collections.Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return max(widths.values(), default=0)


def _rows(text: str, separator: str) -> Iterator[Row]:
    records = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return rows_of(_with_brackets_whole(record, separator) for record in records)


def _with_brackets_whole(record: list[str], separator: str) -> list[str]:
    """Mends ``(3, 1)`` typed with no quotes, which the separator has cut in two."""
    cells: list[str] = []
    for cell in record:
        last = cells[-1] if cells else ""
        closing = _CLOSING.get(last[:1])
        if closing and closing not in last and cell.rstrip().endswith(closing):
            cells[-1] += f"{separator} {cell}"
        else:
            cells.append(cell)
    return cells
