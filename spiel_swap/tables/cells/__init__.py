"""Picks the reader for the bytes of a file."""

import csv
import dataclasses

from spiel_swap._util import checks
from spiel_swap._util.encoding import decode, is_foreign_code_page
from spiel_swap.errors import warn
from spiel_swap.tables.cells import latex, ruled
from spiel_swap.tables.cells.delimited import split_text
from spiel_swap.tables.cells.workbook import is_workbook, read_workbook
from spiel_swap.tables.sheet import LATEX, RULED, Sheet, Source, gathered, rows_of

_SAMPLE_CHARACTERS = 2**15  # Enough to get past a document's opening to its table.


def read_sheets(data: bytes, source: Source, sheet: str | None = None) -> list[Sheet]:
    """The cells of a file, whose content says what kind it is.

    A workbook gives the sheet that is named, or else all its visible ones.
    """
    if is_workbook(data):
        pages = read_workbook(data, source, sheet)
        chosen = [page for page in pages if (page.title == sheet if sheet else page.is_visible)]
        if sheet and not chosen:
            raise source.error(str(checks.unknown("sheet", sheet, (page.title for page in pages))))
        return [Sheet(page.rows, source, page.title) for page in chosen]
    if sheet:
        raise source.error("it is text, and has no sheets. Leave out sheet (--sheet).")
    if is_foreign_code_page(data):
        warn(f"{source.name} is not in Unicode, so its names may be garbled. Save it as CSV UTF-8.")
    return [_text_sheet(decode(data), source)]


def _text_sheet(text: str, source: Source) -> Sheet:
    sample = text[:_SAMPLE_CHARACTERS]
    if latex.is_latex(text):
        rows, separator = rows_of(latex.records(text)), LATEX
    elif ruled.is_ruled(sample):
        rows, separator = rows_of(ruled.records(text)), RULED
    else:
        plain = ruled.without_rules(text) if ruled.has_rules(sample) else text
        rows, separator = split_text(plain, source.may_lack_numbers)
    try:
        return Sheet(
            gathered(source.in_time(rows)), dataclasses.replace(source, separator=separator)
        )
    except csv.Error as error:
        raise source.error(f"{error}. Look for a quotation mark that is never closed.") from None
