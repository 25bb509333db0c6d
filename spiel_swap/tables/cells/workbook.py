"""Reads the cells of a workbook."""

import contextlib
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Container, Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from spiel_swap._util import checks
from spiel_swap.errors import warn
from spiel_swap.tables.numbers import Cell, Formula, Moment
from spiel_swap.tables.sheet import Row, Source, rows_of

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XLSX_INDEX = "xl/workbook.xml"
_STRICT = b"purl.oclc.org/ooxml"  # openpyxl finds no sheet in that dialect.
_OPEN_DOCUMENT, _HIDING = b"application/vnd.oasis.opendocument", ("collapse", "filter")
_HIDDEN_ROW = re.compile(rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')  # Programs leave that to a spreadsheet.


class Page(NamedTuple):
    """A sheet of a workbook, with the numbers of its hidden rows."""

    title: str
    is_visible: bool
    rows: list[Row]
    hidden: Container[int] = ()


def is_workbook(data: bytes) -> bool:
    """Whether the bytes start as a workbook's do."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(data: bytes, source: Source, title: str | None) -> list[Page]:
    """Every sheet; only the visible ones and ``title`` have their rows read."""
    remedy = "Save it again as .xlsx with no password, or as .csv."
    with (
        checks.explained(f"{source.name} is not a workbook that can be read", remedy),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles and such.
        if _part(data, "mimetype").startswith(_OPEN_DOCUMENT):
            return list(_of_open_document(_part(data, "content.xml"), source))
        index = _part(data, _XLSX_INDEX)
        read = _with_openpyxl if index and _STRICT not in index else _with_calamine
        return list(read(data, source, title))


def _part(data: bytes, name: str) -> bytes:
    """A part of a zipped file; empty if there is none."""
    if not data.startswith(_ZIP):
        return b""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read(name) if name in archive.namelist() else b""


def _with_calamine(data: bytes, source: Source, title: str | None) -> Iterator[Page]:
    """For .xls, .xlsb and Strict Open XML. It shows no formulas, so .xlsx is left to openpyxl."""
    calamine = checks.extra("python_calamine", "xlsx")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        is_visible, records = about.visible == calamine.SheetVisibleEnum.Visible, []
        if is_visible or about.name == title:
            records = book.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
        rows = rows_of(list(map(_cell, record)) for record in source.in_time(records))
        yield Page(about.name, is_visible, list(rows))


def _with_openpyxl(data: bytes, source: Source, title: str | None) -> Iterator[Page]:
    is_computed = not _NEVER_COMPUTED.search(_part(data, _XLSX_INDEX))
    with _open(data, saved_values=False) as book, _open(data, saved_values=True) as values:
        for sheet in book.worksheets:
            is_visible, rows = sheet.sheet_state == "visible", []
            if is_visible or sheet.title == title:
                rows = _rows(sheet, values[sheet.title], is_computed, source)
            hidden = _HIDDEN_ROW.findall(_part(data, sheet._worksheet_path)) if rows else []
            yield Page(sheet.title, is_visible, rows, set(map(int, hidden)))


def _of_open_document(content: bytes, source: Source) -> Iterator[Page]:
    """For .ods. calamine fills in every empty cell up to the last one, and drops error cells."""
    root = ElementTree.fromstring(content)
    styles = root.findall(".//{*}style")
    unseen = {_get(s, "name") for s in styles if any(_get(p, "display") == "false" for p in s)}
    for table in root.iterfind(".//{*}spreadsheet/{*}table"):
        page, number = Page(_get(table, "name"), _get(table, "style-name") not in unseen, []), 1
        hidden = set[int]()
        for row in source.in_time(table.iterfind(".//{*}table-row")):
            repeats = int(_get(row, "number-rows-repeated") or 1)
            for one in rows_of([list(_open_document_cells(row))]):
                numbers = range(number, number + repeats)
                page.rows.extend(Row(own, one.cells) for own in source.in_time(numbers))
                hidden.update(numbers if _get(row, "visibility") in _HIDING else ())
            number += repeats
        yield page._replace(hidden=hidden)


def _open_document_cells(row: ElementTree.Element) -> Iterator[Cell]:
    empty = 0
    for cell in row:
        kind, repeats = _get(cell, "value-type"), int(_get(cell, "number-columns-repeated") or 1)
        value: Cell = "\n".join(map(_paragraph, cell.iterfind("{*}p")))
        if "error" not in cell.attrib.values() and kind in ("float", "percentage", "currency"):
            value = float(_get(cell, "value"))
        elif kind == "date":
            value = datetime.datetime.fromisoformat(_get(cell, "date-value"))
        elif kind == "boolean":
            value = _get(cell, "boolean-value").title()
        elif not value and _get(cell, "formula") and not kind:
            value = Formula(_get(cell, "formula").removeprefix("of:"))
        if value == "":
            empty += repeats
        else:
            yield from [*[""] * empty, *[value] * repeats]
            empty = 0
    yield ""  # A title in a workbook is a row with empty cells.


def _paragraph(element: ElementTree.Element) -> str:
    own = " " if element.tag.endswith(("}s", "}tab", "}line-break")) else element.text or ""
    return own + "".join(_paragraph(child) + (child.tail or "") for child in element)


def _get(element: ElementTree.Element, name: str) -> str:
    """An attribute, in whichever namespace has it first."""
    return next((value for key, value in element.items() if key.endswith(f"}}{name}")), "")


def _open(data: bytes, saved_values: bool) -> contextlib.AbstractContextManager[Any]:
    """openpyxl gives either the formulas or their values."""
    load = checks.extra("openpyxl", "xlsx").load_workbook
    return contextlib.closing(load(io.BytesIO(data), read_only=True, data_only=saved_values))


def _rows(sheet: Any, values: Any, is_computed: bool, source: Source) -> list[Row]:
    """The rows of ``sheet``. A formula that was never computed stays, so that it is refused."""
    records = _records(sheet, source)
    cells = [[_cell(cell.value) for cell in record] for record in records]
    formulas = [
        (row, column)
        for row, record in enumerate(records)
        for column, cell in enumerate(record)
        if cell.data_type == "f"
    ]
    computed = _records(values, source) if formulas else []
    saved = {(row, column): computed[row][column] for row, column in formulas}
    # XlsxWriter saves 0 as the value of a formula, unless it is given another.
    zeros = set() if is_computed else {place for place in saved if saved[place].value == 0}
    has_no_values = len(zeros) == len(saved)
    if zeros and not has_no_values:
        warn(
            f"{source.name} was written by a program, and its formula in "
            f"{source.place(min(zeros)[0] + 1, min(zeros)[1])} is read as 0, which may only stand "
            "in for a value. To be sure, open the file in a spreadsheet, and save it again."
        )
    for (row, column), cell in saved.items():
        is_missing = has_no_values or (cell.value is None and cell.data_type == "n")
        cells[row][column] = Formula(str(cells[row][column])) if is_missing else _cell(cell.value)
    return list(rows_of([*record, ""] for record in cells))


def _records(sheet: Any, source: Source) -> list[Any]:
    sheet.reset_dimensions()  # Some programs declare too small a size, which would cut rows off.
    return list(source.in_time(sheet.iter_rows()))


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, Moment):
        return value
    return float(value) if type(value) in (int, float) else str(value)
