"""Finds the table among a sheet's titles and notes, and tells a grid from a list."""

import collections
import re
from collections.abc import Iterable
from typing import NamedTuple

from spiel_swap.games.tables.header import header_index
from spiel_swap.games.tables.numbers import is_clear_pair, is_number, is_pair, is_payoff
from spiel_swap.games.tables.sheet import SAMPLE_ROWS, Row, Source

_PROSE = re.compile(r"^[#*(]|^\W+$|: |\.$")  # A comment, a rule, "Source: ...", or a sentence.
_TWO_NUMBERS = re.compile(r"\d[,;|\s]+-?\d")


class Table(NamedTuple):
    """A header and the rows below it.

    Attributes:
        columns: The columns in use, from the first that has actions.
        margins: The text above the header and left of the rows, as textbooks name the players.
    """

    header: Row
    body: list[Row]
    columns: list[int]
    margins: tuple[str, str] = ("", "")


def find_table(rows: list[Row], source: Source) -> Table:
    """The table in ``rows``, without the titles above it and the notes below."""
    index = header_index(rows[:SAMPLE_ROWS], source)
    header, body = rows[index], rows[index + 1 :]
    while len(body) > 1 and _ends_in_a_note(header, body):
        body.pop()
    used: set[int] = set()
    for row in source.in_time([header, *body]):
        used.update(column for column, cell in enumerate(row.cells) if cell != "")
    return _with_margins(Table(header, body, sorted(used)), rows[index - 1] if index else None)


def is_list(table: Table, source: Source) -> bool:
    """Whether the table has a row a profile, and not a row an action."""
    header, body, columns = table.header, table.body[:SAMPLE_ROWS], table.columns
    if header.at(columns[0]) == "" or _most(is_clear_pair(row.cells[-1]) for row in body):
        return False
    if len(columns) == 2:
        return source.has_decimal_commas or not any(is_pair(row.cells[-1]) for row in body)
    first_actions = [row.at(columns[0]) for row in table.body]
    if len(set(first_actions)) < len(first_actions):
        return True
    others = columns[1 : max(len(columns) // 2, 2)]
    return any(_most(not is_payoff(row.at(column)) for row in body) for column in others)


def without_row_numbers(table: Table, source: Source) -> Table:
    """A list without the unnamed first column in which pandas and R number the rows."""
    first, *rest = table.columns
    is_numbered = table.header.at(first) == "" and all(is_number(r.at(first)) for r in table.body)
    if is_numbered and len(rest) > 2:
        listed = table._replace(columns=rest)
        has_words = any(not is_payoff(table.body[0].at(c)) for c in rest[: len(rest) // 2])
        if has_words and is_list(listed, source):
            return listed
    return table


def _with_margins(table: Table, above: Row | None) -> Table:
    """Takes the players' names from the margins: once, or beside every action."""
    margin, names, *_ = table.columns
    left = {row.at(margin) for row in table.body} - {""}
    if table.header.start <= names or len(left) != 1 or is_clear_pair(table.body[0].at(names)):
        return table
    top = set(above.filled) if above and above.start > names else set()
    margins = str(left.pop()), str(top.pop()) if len(top) == 1 else ""
    return table._replace(columns=table.columns[1:], margins=margins)


def _ends_in_a_note(header: Row, body: list[Row]) -> bool:
    """Whether the last row is a remark: short, with no pair, and prose or set apart."""
    row = body[-1]
    text = " ".join(map(str, row.filled))
    if len(row.cells) >= len(header.cells) or _TWO_NUMBERS.search(text):
        return False
    stands_apart = row.number - body[-2].number > body[0].number - header.number
    return bool(_PROSE.search(text)) or (stands_apart and len(row.filled) == 1)


def _most(answers: Iterable[bool]) -> bool:
    tally = collections.Counter(answers)
    return tally[True] > tally[False]
