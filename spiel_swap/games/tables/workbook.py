"""Reads the cells of an .xlsx file."""

import contextlib
import datetime
import io
import warnings
from typing import Any

from spiel_swap._util import checks
from spiel_swap.games.tables.header import has_payoffs
from spiel_swap.games.tables.numbers import Cell
from spiel_swap.games.tables.sheet import SAMPLE_ROWS, Row, Source, rows_of


def read_workbook(data: bytes, source: Source) -> list[Row]:
    """The rows of the one visible sheet that has payoffs. A formula gives its saved value."""
    remedy = "Save it again as .xlsx with no password, or as .csv."
    with (
        checks.explained(f"{source.name} is not an .xlsx workbook", remedy),
        warnings.catch_warnings(action="ignore", category=UserWarning),  # About styles and such.
        _open(data, saved_values=False) as book,
        _open(data, saved_values=True) as values,
    ):
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sheets = {title: _rows(book[title], values[title], source) for title in visible}
    tables = {title: rows for title, rows in sheets.items() if _has_a_table(rows)}
    if len(tables) > 1:
        raise source.error(
            f"the sheets {', '.join(map(repr, tables))} all hold numbers. Hide all but the "
            "game's, or save that one as .csv."
        )
    return max((tables or sheets).values(), key=len, default=[])


def _has_a_table(rows: list[Row]) -> bool:
    return any(map(has_payoffs, rows[1:SAMPLE_ROWS]))


def _open(data: bytes, saved_values: bool) -> contextlib.AbstractContextManager[Any]:
    """openpyxl gives either the formulas or their values."""
    load = checks.extra("openpyxl", "xlsx").load_workbook
    return contextlib.closing(load(io.BytesIO(data), read_only=True, data_only=saved_values))


def _rows(sheet: Any, values: Any, source: Source) -> list[Row]:
    """The rows of ``sheet``. A formula that was never computed stays, so that it is refused."""
    records = _records(sheet, source)
    if any(cell.data_type == "f" for record in records for cell in record):
        records = [
            [
                cell if saved.value is None and saved.data_type == "n" else saved
                for cell, saved in zip(*both, strict=True)
            ]
            for both in zip(records, _records(values, source), strict=True)
        ]
    return list(rows_of([_cell(cell.value) for cell in record] for record in records))


def _records(sheet: Any, source: Source) -> list[Any]:
    sheet.reset_dimensions()  # Some programs declare too small a size, which would cut rows off.
    return list(source.in_time(sheet.iter_rows()))


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return value
    return float(value) if type(value) in (int, float) else str(value)
