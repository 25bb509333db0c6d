"""Reads the cells of an .xlsx file."""

import contextlib
import io
import warnings
from typing import Any

from spiel_swap._util import checks
from spiel_swap.games.tables.header import has_payoffs
from spiel_swap.games.tables.numbers import Cell
from spiel_swap.games.tables.sheet import SAMPLE_ROWS, Row, Source, rows_of


def read_workbook(data: bytes, source: Source) -> list[Row]:
    """The rows of the one visible sheet that has payoffs. A formula gives its saved value."""
    openpyxl = checks.extra("openpyxl", "xlsx")
    remedy = "Save it again as .xlsx with no password, or as .csv."
    with (
        checks.explained(f"{source.name} is not an .xlsx workbook", remedy),
        warnings.catch_warnings(action="ignore", category=UserWarning),  # About styles and such.
        contextlib.closing(
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        ) as book,
    ):
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sheets = {sheet.title: _rows(sheet, source) for sheet in visible}
    tables = {title: rows for title, rows in sheets.items() if _has_a_table(rows)}
    if len(tables) > 1:
        raise source.error(
            f"the sheets {', '.join(map(repr, tables))} all hold numbers. Hide all but the "
            "game's, or save that one as .csv."
        )
    return next(iter(tables.values()), [])


def _has_a_table(rows: list[Row]) -> bool:
    return any(map(has_payoffs, rows[1:SAMPLE_ROWS]))


def _rows(sheet: Any, source: Source) -> list[Row]:
    sheet.reset_dimensions()  # Some programs declare too small a size, which would cut rows off.
    records = ([_cell(value) for value in record] for record in sheet.iter_rows(values_only=True))
    return list(source.in_time(rows_of(records)))


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value)
    return float(value) if isinstance(value, int) else value
