"""Splits text into cells at whichever separator makes a table of it."""

import collections
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator

from spiel_swap.tables.cells import aligned
from spiel_swap.tables.header import has_payoffs
from spiel_swap.tables.numbers import count_numbers, is_number, is_payoff
from spiel_swap.tables.sheet import SAMPLE_ROWS, Row, rows_of

_SEPARATORS = ",;\t| "
_SAMPLE_CHARACTERS = 2**15  # Quick to try, and shorter than the longest cell that csv takes.
_LIKELY_SHARE = 2 / 3  # Of the most payoffs that any separator gives.
_DECLARED = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)  # Excel's own first line.
_TUPLE = re.compile(r"\s*[(\[]'.*[)\]],?\s*")  # A line that Python has printed.
_INDENT = re.compile(r"^  ", re.MULTILINE)  # With quotes, only this shows that cells are aligned.
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def split_text(text: str, may_lack_numbers: bool = False) -> tuple[Iterator[Row], str]:
    """The rows of ``text``, and the separator that was found. Reading may raise ``csv.Error``."""
    if all(map(_TUPLE.fullmatch, text[:_SAMPLE_CHARACTERS].split("\n")[:-1] or [""])):
        lines = (line.strip().removesuffix(",")[1:-1] for line in text.split("\n"))
        return rows_of(csv.reader(lines, quotechar="'", skipinitialspace=True)), ","
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _separator(text[:_SAMPLE_CHARACTERS])
        if may_lack_numbers:
            separator = _most_regular(text[:_SAMPLE_CHARACTERS], separator)
    if separator == "\t" and _is_aligned_by_tabs(text[:_SAMPLE_CHARACTERS]):
        return rows_of(aligned.records(text)), " "
    return _rows(text, separator), separator


def _separator(sample: str) -> str:
    """Of the separators that turn much of the text into payoffs, the one that lines most rows up.

    Both are needed: commas alone make payoffs of ``0,5;1,5``, and spaces may line a title up.
    """
    tried = {one: list(itertools.islice(_rows(sample, one), SAMPLE_ROWS)) for one in _SEPARATORS}
    payoffs = {one: sum(_payoff_characters(row, one) for row in tried[one]) for one in _SEPARATORS}
    likely = [one for one in _SEPARATORS if payoffs[one] >= _LIKELY_SHARE * max(payoffs.values())]
    return max(likely, key=lambda one: (_rows_in_line(tried[one]), payoffs[one]))


def _most_regular(sample: str, likeliest: str) -> str:
    """The separator that gives the most rows one width. Names have spaces, so those come last."""

    def merit(separator: str) -> tuple[int, bool, bool]:
        records = itertools.islice(_records(sample, separator), SAMPLE_ROWS)
        widths = collections.Counter(len(one) for one in records if sum(map(bool, one)) > 1)
        return max(widths.values(), default=0), separator != " ", separator == likeliest

    return max(_SEPARATORS, key=merit)


def _is_aligned_by_tabs(sample: str) -> bool:
    """Whether tabs are repeated to reach a column, and not to leave cells empty."""
    if "\t\t" not in sample or '"' in sample:
        return False
    lines = sample.split("\n")[:SAMPLE_ROWS]
    rows = [row for row in rows_of(line.split("\t") for line in lines) if has_payoffs(row)]
    spaced = [row for row in rows_of(aligned.records(sample)) if has_payoffs(row)]
    wide = [row for row in rows if len(row.cells) > 2]
    is_ragged = len({lines[row.number - 1].count("\t") for row in wide}) > 1
    has_gaps = any("" in row.cells for row in rows)
    return is_ragged and has_gaps and not any("" in row.cells for row in spaced)


def _payoff_characters(row: Row, separator: str) -> int:
    """How much of the row is payoffs. The uncut rest of a line can pass for them, and must not."""
    payoffs = [cell for cell in row.cells[1:] if is_payoff(cell)]
    if 0 < len(payoffs) == len(row.cells) - 1 and is_number(row.cells[0]):  # It may have no name.
        payoffs = row.cells
    words = (str(cell) for cell in row.cells if not is_payoff(cell))
    if separator == " " and any(re.search(r"[,;|]", word) for word in words):
        return 0
    if not all(count_numbers(cell) > 2 for cell in row.cells[-2:]):
        payoffs = [cell for cell in payoffs if count_numbers(cell) <= 2]
    return sum(len(str(cell).replace(" ", "")) for cell in payoffs)


def _rows_in_line(rows: list[Row]) -> int:
    """The most rows that have one width, up to the last with payoffs."""
    count = max((place + 1 for place, row in enumerate(rows) if has_payoffs(row)), default=0)
    widths = collections.Counter(len(row.cells) for row in rows[:count] if len(row.cells) > 1)
    return max(widths.values(), default=0)


def _rows(text: str, separator: str) -> Iterator[Row]:
    return rows_of(_records(text, separator))


def _records(text: str, separator: str) -> Iterable[list[str]]:
    if separator == " " and "\t" not in text and ('"' not in text or _INDENT.search(text)):
        return aligned.records(text)
    records = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    if not any(opening in text for opening in _CLOSING):
        return records
    return (_with_brackets_whole(record, separator) for record in records)


def _with_brackets_whole(record: list[str], separator: str) -> list[str]:
    """Mends ``(3, 1)`` typed with no quotes, which the separator has cut up."""
    cells: list[str] = []
    opened = None  # The place of the last cell whose bracket is still open.
    for cell in record:
        if opened is not None and cell.rstrip("* ").endswith(_CLOSING[cells[opened][0]]):
            cells[opened:] = [f"{separator} ".join([*cells[opened:], cell])]
            opened = None
            continue
        if cell[:1] in _CLOSING and _CLOSING[cell[0]] not in cell:
            opened = len(cells)
        elif opened is not None and not is_payoff(cell.strip()):
            opened = None
        cells.append(cell)
    return cells
