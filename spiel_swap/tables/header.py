"""Finds a table's header and its rows, among a sheet's titles and notes."""

import collections
import contextlib
import functools
import itertools
import re
import sys
from collections.abc import Iterable, Iterator, Sequence

from spiel_swap.tables import headings
from spiel_swap.tables.numbers import (
    Cell,
    is_clear_tuple,
    is_date,
    is_number,
    is_payoff,
    is_score,
    is_tuple,
    plain_values,
)
from spiel_swap.tables.questions import Question, Reading
from spiel_swap.tables.sheet import (
    LATEX,
    NO_HEADER,
    RULED,
    SAMPLE_ROWS,
    Lone,
    Row,
    Source,
    Table,
    letters,
    rows_of,
    text_in,
)

_LAST_ROWS = 20  # They show which columns hold numbers, since titles are far from them.
_RECTANGLE = re.compile(r"([A-Z]{1,3})(\d*):([A-Z]{1,3})(\d*)")
_PROSE = re.compile(r"^[#*(]|^\W+$|: |\.$")  # A comment, a rule, "Source: ...", or a sentence.
_TWO_NUMBERS = re.compile(r"\d[,;|\s]+-?\d")


def find_table(rows: list[Row], source: Source, cells: str | None = None) -> Table:
    """The table in ``rows``, without titles and notes; or else the rectangle ``cells``."""
    if cells is not None:
        return _stated_table(_cropped(rows, cells, source), source)
    if source.has_header is False:
        return _stated_table(rows, source)
    sample = rows[:SAMPLE_ROWS]
    names = _row_of_index_names(sample, source)
    numeric = _columns_of_numbers(sample)
    index = names - 1 if names else _past_titles(sample, numeric, source)
    index += _is_title_of_numbers(rows[index : index + 3], source)
    header, body = rows[index], rows[(names or index) + 1 :]
    below: list[Row] = []
    while len(body) > 1 and _ends_in_a_note(header, body, source):
        below.append(body.pop())
    if len(body) > 1 and _has_units(body[0], header, numeric):
        source.account.reasons[body.pop(0).number] = "units"
    if source.may_lack_numbers:
        body = _without_groups(header, body, numeric, source)
    table = Table(header, body, [], rows[:index], below[::-1])
    if names:
        source.account.reasons[rows[names].number] = "the headings of the names"
    table = with_index_names(table, rows[names]) if names else _with_corner(table)
    return table._replace(columns=used_columns(table, source))


@contextlib.contextmanager
def with_rectangles(source: Source) -> Iterator[None]:
    """Offers the rows of numbers alone, for a question that has no remedy of its own."""
    try:
        yield
    except Question as question:
        rows = source.account.rows
        full = [row for row in rows[:SAMPLE_ROWS] if has_payoffs(row) and not row.start]
        is_open = not source.is_stated and source.has_header is None and not question.readings
        if is_open and full and has_payoffs(rows[max(rows.index(full[0]) - 1, 0)]):
            cells = f"A{full[0].number}:{letters(len(full[0].cells) - 1)}"
            arguments = (
                {"header": False} if full[0] is rows[0] else {"cells": cells, "header": False}
            )
            question.readings += [Reading("a table with no header", arguments)]
        raise


def _cropped(rows: list[Row], cells: str, source: Source) -> list[Row]:
    """The rows of a rectangle such as B3:F20. Each column keeps its place."""
    if not (corners := _RECTANGLE.fullmatch(str(cells).replace("$", "").strip().upper())):
        raise source.error(
            f"cells must be like B3:F20, or B3:F to the last row, and not {cells!r}."
        )
    left, right = sorted(
        functools.reduce(lambda number, letter: 26 * number + ord(letter) - 64, corners[side], 0)
        for side in (1, 3)
    )
    top, bottom = sorted([int(corners[2] or 1), int(corners[4] or sys.maxsize)])
    inside = (row for row in source.in_time(rows) if top <= row.number <= bottom)
    cut = ((row.number, [""] * (left - 1) + row.cells[left - 1 : right]) for row in inside)
    return [Row(number, own.cells) for number, record in cut for own in rows_of([record])]


def _stated_table(rows: list[Row], source: Source) -> Table:
    header, *body = [NO_HEADER, *rows] if source.has_header is False or not rows else rows
    if not body:
        raise source.error("those cells hold no table. Check cells (--cells).")
    table = Table(header, body, [])
    return table._replace(columns=used_columns(table, source))


def _columns_of_numbers(rows: list[Row]) -> list[int]:
    """Those past the first, in the rows that have numbers."""
    numeric = [row for row in rows if has_payoffs(row)][-_LAST_ROWS:]
    if not numeric:
        return []
    columns = range(numeric[-1].start + 1, _usual(len(row.cells) for row in numeric))
    cells = {c: [r.at(c) for r in numeric if not _is_missing(r.at(c))] for c in columns}
    return [c for c in columns if 2 * sum(map(is_score, cells[c])) > len(cells[c])]


def _past_titles(rows: list[Row], numeric: list[int], source: Source) -> int:
    """The place of the header. In a wide table of results, a lone cell is none, and hides none."""
    full = [row for row in rows if len(row.filled) > 1]
    is_wide = source.may_lack_numbers and len(full) > 1 and _usual(len(r.filled) for r in full) > 2
    among = full if is_wide else rows
    return rows.index(among[_past_units(header_index(among, source), among, numeric, source)])


def _past_units(index: int, rows: list[Row], numeric: list[int], source: Source) -> int:
    """The header, if units, a group's title or a row with no numbers parts it from the body."""

    def heads(row: Row) -> bool:
        cells = [row.at(column) for column in numeric]
        worded = (c for c in cells if not (is_score(c) or is_payoff(c) or _is_missing(c)))
        titles = [cell for cell in worded if not headings.says_unit(str(cell))]
        return "" not in cells and 2 * len(titles) > len(cells)

    def says_names(row: Row) -> bool:
        return any(headings.says_agent(str(cell)) for cell in row.cells[: numeric[0]])

    row = rows[index]
    if not numeric or says_names(row) or source.has_header:
        return index
    above = [place for place in range(index) if heads(rows[place])]
    distinct = [p for p in above if len({rows[p].at(c) for c in numeric}) == len(numeric)]
    if heads(row):  # A game's header may have two levels, and spaces cut any title into words.
        has_levels = not source.may_lack_numbers or source.separator == " "
        return index if has_levels or not distinct else distinct[0]
    is_numbered = row.start >= numeric[0] and all(is_score(row.at(column)) for column in numeric)
    choices = distinct or above * source.may_lack_numbers
    return index if is_numbered or not choices else choices[-1]


def _has_units(row: Row, header: Row, numeric: list[int]) -> bool:
    """Whether the row under the header has no name of its own, and words where numbers are due."""
    if not numeric or any(map(is_score, row.cells)) or any(map(is_tuple, row.cells)):
        return False
    cells = [str(row.at(column)) for column in numeric if row.at(column) != ""]
    names = [str(cell) for cell in row.cells[: numeric[0]]]
    has_no_name = all(_is_missing(name) or headings.says_unit(name) for name in names)
    are_units = all(map(headings.says_unit, cells))
    return bool(cells) and not is_score(header.at(header.start)) and (has_no_name or are_units)


def _without_groups(header: Row, body: list[Row], numeric: list[int], source: Source) -> list[Row]:
    """The rows of results, without repeats of the header and the titles of groups.

    A name with nothing beside it could also have lost all its numbers, so a title needs a sign.
    """
    width, reasons = max(len(row.filled) for row in body[:SAMPLE_ROWS]), source.account.reasons
    longest = (header.start + 1) * (header.start + 1 < len(header.cells))
    short = [row for row in body if len(row.cells) <= longest]
    lone = [row for row in short if len(row.filled) == 1] if width > 1 else []
    has_more_words = width > len(numeric) + 1
    are_spread = len(lone) > 1 and lone[0] is body[0] and lone[1] is not body[1]
    for row in lone:
        text = row.filled[0]
        if has_more_words or are_spread or isinstance(text, Lone) or headings.says_group(str(text)):
            reasons[row.number] = "a title or a note"
    if has_payoffs(body[-1]) and not has_payoffs(header):
        reasons |= {row.number: "the header again" for row in body if row.cells == header.cells}
    return [row for row in body if row.number not in reasons] if reasons else body


def _is_missing(cell: Cell) -> bool:
    return str(cell).casefold() in headings.MISSING


def used_columns(table: Table, source: Source) -> list[int]:
    """The columns that hold anything."""
    used: set[int] = set()
    widest_full = 0
    for row in source.in_time([table.header, *table.body]):
        if "" in row.cells:
            used.update(column for column, cell in enumerate(row.cells) if cell != "")
        elif len(row.cells) > widest_full:
            widest_full = len(row.cells)
    return sorted(used.union(range(widest_full)))


def with_index_names(table: Table, names: Row) -> Table:
    """Moves into the header the names of the first columns, which pandas gives their own row."""
    header, width = table.header, len(names.cells)
    corner = next((cell for cell in header.cells[:width] if cell != ""), "")
    merged = Row(header.number, [*names.cells, *header.cells[width:]])
    return table._replace(header=merged, header_name=text_in(corner))


def is_bare(table: Table) -> bool:
    """Whether the first row is all numbers, from the first column on, as the other rows are."""
    header, first = table.header, table.body[0]
    is_alike = (header.start, len(header.cells)) == (first.start, len(first.cells))
    return is_alike and all(map(is_number, [*header.filled, *first.filled]))


def _row_of_index_names(rows: Sequence[Row], source: Source) -> int | None:
    """The place of a short row between the header and the body, if it is no damaged row of that.

    pandas writes one under a header of several levels, and in text. It may also be the first of
    several titles that share the header.
    """
    short = [
        place
        for place in range(1, len(rows) - 1)
        if len(rows[place].cells) < len(rows[place - 1].cells) == len(rows[place + 1].cells)
        and not has_payoffs(rows[place])
        and has_payoffs(rows[place + 1])
    ]
    if not short:
        return None
    *titles, header, names, first = rows[: short[0] + 2]
    width, is_typeset = len(names.cells), source.separator in (" ", LATEX)
    labels = header.cells[width:]
    if len(labels) < 2 or "" in labels or not all(map(is_payoff, first.cells[width:])):
        return None
    if all(headings.says_unit(str(label)) for label in labels):
        return None
    has_levels = bool(titles) and len(titles[-1].cells) > width
    if has_payoffs(header):  # Then it is a row of the body, unless its numbers look like names.
        are_names = first.filled[0] in labels or header.start > first.start
        are_tiled = has_levels and len(set(labels)) <= len(labels) / 2
        if not (are_names or are_tiled or (is_typeset and not titles)):
            return None
    has_sections = any(rows[place + 1].filled[0] == first.filled[0] for place in short[1:])
    is_an_action = len(names.filled) == 1 and names.filled[0] in labels
    return short[0] if has_levels or has_sections or (is_typeset and not is_an_action) else None


def _is_title_of_numbers(rows: Sequence[Row], source: Source) -> bool:
    """Whether the first row is too short to be the header of bare numbers, or of numbered rows."""
    title, *below = rows
    is_one_text = len(title.cells) == 1 or (source.separator == " " and not title.start)
    if len(below) < 2 or not is_one_text or len(title.cells) >= len(below[0].cells):
        return False
    is_numbered = [row.at(0) for row in below] in (["0", "1"], ["1", "2"]) and len(title.cells) > 1
    return plain_values(below[0].cells) is not None and not is_numbered


def _with_corner(table: Table) -> Table:
    """R, and many who type a table, start the header with the first name and no corner."""
    header, body = table.header, table.body
    is_short = all(len(row.cells) == len(header.cells) + 1 for row in body)
    if not is_short or header.start or re.search(r"[\\/]", table.heading(0)):
        return table
    if len(set(table.cells(0))) < len(body):
        return table
    return table._replace(header=Row(header.number, ["", *header.cells]))


def _ends_in_a_note(header: Row, body: list[Row], source: Source) -> bool:
    """Whether the last row is a remark: short, with no pair, and prose or set apart."""
    row = body[-1]
    text = " ".join(map(str, row.filled))
    has_numbers = _TWO_NUMBERS.search(text) or sum(map(is_payoff, row.filled)) > 1
    stands_apart = row.number - body[-2].number > body[0].number - header.number
    if stands_apart and source.separator == " " and not is_payoff(row.cells[-1]):
        return True  # Spaces have cut a sentence into cells.
    if source.separator in (" ", RULED) and len(row.cells) == 1 and text.count(" ") > 3:
        return True  # It is a line of the document.
    if source.separator == RULED and isinstance(row.cells[0], Lone):
        return True  # It has no bars.
    if len(row.cells) >= len(header.cells) or has_numbers:
        return False
    return bool(_PROSE.search(text)) or (stands_apart and len(row.filled) == 1)


def has_payoffs(row: Row) -> bool:
    """Whether a payoff follows the row's first cell."""
    return any(map(is_payoff, row.filled[:0:-1]))  # From the end, where they usually are.


def header_index(rows: list[Row], source: Source) -> int:
    """The first row that is about as full as the rows of payoffs, and has one of them below it."""
    if source.may_lack_numbers and 2 * sum(map(has_payoffs, rows[1:])) < len(rows) - 1:
        width = _usual(len(row.filled) for row in rows[len(rows) // 4 :])  # Past any titles.
        start = rows[-1].start
        widths = (len(row.filled) + (row.start > start) for row in rows)  # A corner may be empty.
        return next(index for index, own in enumerate(widths) if own >= width)
    if not any(map(has_payoffs, rows[1:])):
        raise source.error(
            "there is no table of payoffs. Give a grid with actions in the first row and column "
            'and cells such as "3, 1", or a header and then a row of actions and payoffs a profile.'
        )
    body = _Body(rows)
    heading = (index for index, two in enumerate(itertools.pairwise(rows)) if body.heads(*two))
    index = next(heading, rows.index(body.rows[0]))
    # Were a damaged row of the table taken for the header, it would be lost without a word.
    while index and body.may_hold(rows[index], above=rows[index - 1]):
        index -= 1
    if (header := rows[index]) is rows[-1]:
        raise source.cell_error(
            header,
            len(header.cells) - 1,
            "holds payoffs, but no header is above it. Put the names of the actions in a first "
            "row and a first column.",
        )
    return index


class _Body:
    """What the rows of payoffs look like.

    Attributes:
        has_pairs: Whether their cells are tuples. Single numbers can then name actions.
        rows: Those rows.
    """

    def __init__(self, rows: list[Row]) -> None:
        numeric = [row for row in rows if has_payoffs(row)]
        ends_in_a_pair = any(is_clear_tuple(row.cells[-1]) for row in numeric)
        self.has_pairs = ends_in_a_pair or all(map(is_tuple, numeric[-1].filled[1:]))
        self.rows = [row for row in numeric if self._is_data(row)]
        self._fullness = _usual(len(row.filled) for row in self.rows)
        self._width = _usual(len(row.cells) for row in self.rows)
        self._has_pairs_for_names = any(is_tuple(row.filled[0]) for row in self.rows)
        self._start = self.rows[-1].start

    def heads(self, row: Row, below: Row) -> bool:
        """Whether ``row`` has a cell or a merged one over each column, and the body is below."""
        is_full = len(row.filled) >= self._fullness - 1
        is_merged = "" in row.cells[row.start :] and len(row.cells) > self._width / 2
        return (is_full or is_merged) and self._is_data(below) and not self._has_empty_corner(below)

    def may_hold(self, row: Row, above: Row) -> bool:
        """Whether ``row`` could be the body's, with its header ``above`` it."""
        if self._has_empty_corner(row) or len(above.cells) < 2:
            return False
        if self._ends_in_payoffs(row) and not has_payoffs(above):
            return True
        if len(above.cells) < self._width:
            return False
        if self._has_empty_corner(above):  # One name over all columns is a player's.
            return self.has_pairs and (len(set(above.filled)) > 1 or self._fullness == 2)
        if above.number < row.number - 1:
            return False
        if self.has_pairs:
            return not all(str(cell)[0].isalpha() for cell in row.filled[1:])
        # Each action of a list is on several rows, unless there is one player.
        others = (other for other in self.rows if other is not row)
        return self._fullness == 2 or any(other.filled[0] == row.filled[0] for other in others)

    def _ends_in_payoffs(self, row: Row) -> bool:
        """Whether ``row`` does, and not in names, which can be pairs if the rows' names are."""
        pairs_are_names = self._has_pairs_for_names and not is_tuple(row.filled[0])
        if pairs_are_names or self._has_empty_corner(row):
            return False
        return self._is_data(row) and is_payoff(row.cells[-1])

    def _has_empty_corner(self, row: Row) -> bool:
        return row.start > self._start

    def _is_data(self, row: Row) -> bool:
        if self.has_pairs:
            return any(is_tuple(cell) or is_date(cell) for cell in row.filled[1:])
        return has_payoffs(row)


def _usual(counts: Iterable[int]) -> int:
    """The commonest count, and the least of those that tie."""
    tally = collections.Counter(counts)
    return max(sorted(tally), key=tally.__getitem__)
