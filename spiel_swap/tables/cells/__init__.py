"""Picks the reader for the bytes of a file."""

import csv
import dataclasses

from spiel_swap._util import checks, display
from spiel_swap._util.encoding import decode, is_foreign_code_page
from spiel_swap.errors import warn
from spiel_swap.tables.cells import latex, pgn, ruled
from spiel_swap.tables.cells.delimited import split_text
from spiel_swap.tables.cells.workbook import Page, is_workbook, read_workbook
from spiel_swap.tables.sheet import LATEX, RULED, Account, Sheet, Source, gathered, rows_of

_SAMPLE_CHARACTERS = 2**15  # Enough to get past a document's opening to its table.
_LONGEST_CELL = 2**31 - 2  # The most that csv can be told to take, on any system.


def read_sheets(data: bytes, source: Source, sheet: str | None = None) -> list[Sheet]:
    """The cells of a file, whose content says what kind it is.

    A workbook gives the sheet that is named, or else all its visible ones.
    """
    if is_workbook(data):
        pages = read_workbook(data, source, sheet)
        chosen = [page for page in pages if (page.title == sheet if sheet else page.is_visible)]
        if sheet and not chosen:
            raise source.error(str(checks.unknown("sheet", sheet, (page.title for page in pages))))
        return [Sheet(page.rows, _with_hidden(page, source), page.title) for page in chosen]
    if sheet:
        raise source.error("it is text, and has no sheets. Leave out sheet (--sheet).")
    if is_foreign_code_page(data):
        warn(f"{source.name} is not in Unicode, so its names may be garbled. Save it as CSV UTF-8.")
    return [_text_sheet(decode(data), source)]


def _with_hidden(page: Page, source: Source) -> Source:
    hidden = [row.number for row in page.rows if row.number in page.hidden]
    remarks = [f"the hidden rows {display.some(hidden)} are read too"] * bool(hidden)
    return dataclasses.replace(source, account=Account(remarks=remarks))


def _text_sheet(text: str, source: Source) -> Sheet:
    sample = text[:_SAMPLE_CHARACTERS]
    if pgn.is_pgn(sample):
        return pgn.sheet(text, source)
    if latex.is_latex(text):
        rows, separator = rows_of(latex.records(text)), LATEX
    elif ruled.is_ruled(sample):
        rows, separator = rows_of(ruled.records(text)), RULED
    else:
        plain = ruled.without_rules(text) if ruled.has_rules(sample) else text
        rows, separator = split_text(plain, source.may_lack_numbers)
    limit = csv.field_size_limit(min(len(text), _LONGEST_CELL) + 1)
    try:
        found = gathered(source.in_time(rows))
    finally:
        csv.field_size_limit(limit)
    if found and text.count('"') % 2 and _is_open(text, str(found[-1].cells[-1])):
        fault = "runs to the end of the file. Look for a quotation mark that is never closed."
        raise source.cell_error(found[-1], len(found[-1].cells) - 1, fault)
    return Sheet(found, dataclasses.replace(source, separator=separator))


def _is_open(text: str, last_cell: str) -> bool:
    """Whether the last cell is all that follows the last quotation mark, or has several lines."""
    return "\n" in last_cell or text.rpartition('"')[2].strip() == last_cell
