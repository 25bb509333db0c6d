"""The cells of a table, with what is needed to point at one."""

import dataclasses
import gc
import itertools
import math
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from spiel_swap._runtime.clock import now
from spiel_swap._util.arrays import Floats, Ints
from spiel_swap._util.checks import MAX_MAGNITUDE
from spiel_swap.errors import InputError, TooLargeError
from spiel_swap.tables.numbers import BadCell, Cell, Numbers, not_payoffs, plain_values

_Item = TypeVar("_Item")

LATEX, RULED = "&", "│"  # The separators of LaTeX, and of Markdown and other ruled text.
FRAME = "The DataFrame"  # What errors call one.
SAMPLE_ROWS = 100  # A layout is judged by this many rows: enough to get past the titles.
_ITEMS_A_LOOK = 32  # A look at the clock for every row would take a fifth of a long list's time.


class Row(NamedTuple):
    """A row that is not empty: its number in the sheet, and its cells up to the last one in use."""

    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        """The cell in ``column``, which may lie past the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell != ""]

    @property
    def start(self) -> int:
        """The first column in use."""
        return next(column for column, cell in enumerate(self.cells) if cell != "")


NO_HEADER = Row(0, [])


class Table(NamedTuple):
    """A header and the rows below it. A table of bare numbers has ``NO_HEADER``.

    Attributes:
        columns: The columns in use.
        above: The rows over the header: titles, and a header's upper levels.
        below: The remarks under the last row.
        header_name: What the header's labels are, if pandas has written that beside them.
        index_width: For a DataFrame, how many of the columns are its index.
        row_labels: Its index of integers, which names the rows of a grid if no column does.
    """

    header: Row
    body: list[Row]
    columns: list[int]
    above: Sequence[Row] = ()
    below: Sequence[Row] = ()
    header_name: str = ""
    index_width: int | None = None
    row_labels: Sequence[str] = ()

    def cells(self, column: int) -> list[Cell]:
        """A column, without its heading."""
        return column_of(self.body, column)

    def first_row_with(self, column: int) -> Row:
        """The first row that has anything in a column, or else the very first."""
        return next((row for row in self.body if row.at(column) != ""), self.body[0])

    def heading(self, column: int) -> str:
        """The text over a column."""
        return text_in(self.header.at(column))


def column_of(rows: Iterable[Row], column: int) -> list[Cell]:
    """The cell of each row in ``column``."""
    return [cells[column] if column < len(cells) else "" for _, cells in rows]


def rows_of(records: Iterable[Sequence[Any]]) -> Iterator[Row]:
    """The records that hold anything, numbered from 1, with no space around their text."""
    for number, record in enumerate(records, 1):
        try:
            cells: list[Cell] = list(map(str.strip, record))  # The quicker way, for text alone.
        except TypeError:
            cells = [cell.strip() if isinstance(cell, str) else cell for cell in record]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells)


def gathered(rows: Iterable[Row]) -> list[Row]:
    """``list(rows)``. Python's search for cycles would take half the time, and find none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        return list(rows)
    finally:
        if was_enabled:
            gc.enable()


def filled_in(cells: Iterable[Cell]) -> list[Cell]:
    """Merged cells hold their text in the first, so each empty cell repeats the one before."""
    last: Cell = ""
    return [last := last if cell == "" else cell for cell in cells]


def spreadsheet_place(row: int, column: int) -> str:
    """A cell as spreadsheets name it. Columns count from 0."""
    letters, left = "", column + 1
    while left:
        left, letter = divmod(left - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"cell {letters}{row}"


@dataclasses.dataclass(frozen=True)
class Source:
    """Where a table comes from.

    Attributes:
        name: What errors call it.
        deadline: The reading of ``now()`` at which reading gives up.
        separator: What parts the cells, if they come from text.
        place: Names a cell, given the number of its row and its column.
        decimal: The decimal mark, if the user has said it.
        sheet: The title of the sheet, if the workbook has others.
        may_lack_numbers: Whether the table may hold words alone, as a log of matches does.
    """

    name: str
    deadline: float
    separator: str = ""
    place: Callable[[int, int], str] = spreadsheet_place
    decimal: str | None = None
    sheet: str = ""
    may_lack_numbers: bool = False

    @property
    def has_decimal_commas(self) -> bool:
        """Whether they are to be expected: spreadsheets then part cells with semicolons."""
        return self.decimal == "," if self.decimal else self.separator == ";"

    def error(self, message: str) -> InputError:
        """The error for a fault of the whole table."""
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        return InputError(f"{self.name}{sheet}: {message}")

    def cell_error(self, row: Row, column: int, fault: object) -> InputError:
        """The error for a fault of one cell."""
        return self.error(f"{self.place(row.number, column)} {fault}")

    def read(self, row: Row, column: int, reader: Callable[..., _Item], *arguments: Any) -> _Item:
        """``reader(cell, *arguments)``, with an error that names the cell if it is bad."""
        try:
            return reader(row.at(column), *arguments)
        except BadCell as fault:
            raise self.cell_error(row, column, fault) from None

    def in_time(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """``items``, for as long as the time limit allows."""
        if self.deadline == math.inf:
            return iter(items)
        return itertools.chain.from_iterable(self._watched(iter(items)))

    def _watched(self, items: Iterator[_Item]) -> Iterator[list[_Item]]:
        while batch := list(itertools.islice(items, _ITEMS_A_LOOK)):
            if now() > self.deadline:
                raise TooLargeError(
                    f"The time limit is too short for reading {self.name}. Raise time_limit "
                    "(--time_limit), or pass the payoffs as an array or a .npy file."
                )
            yield batch

    def numbers(self, cells: Iterable[Cell]) -> Numbers:
        """The reader for a table with these numbers."""
        return Numbers(self.in_time(cells), self.decimal, self.has_decimal_commas)

    def plain_values(self, cells: Sequence[Cell]) -> Floats | None:
        """The numbers, if all are payoffs in the plain form that can be read at once."""
        # A plain 1.234 may be 1234 where commas are decimal marks.
        if self.has_decimal_commas and any("." in str(cell) for cell in cells):
            return None
        values = plain_values(cells)
        return values if values is not None and (np.abs(values) <= MAX_MAGNITUDE).all() else None

    def values(self, rows: Sequence[Row], columns: Sequence[int]) -> Floats:
        """The one number in each of these cells, shaped ``[rows, columns]``."""
        cells = [row.at(column) for row in self.in_time(rows) for column in columns]
        if (values := self.plain_values(cells)) is None:
            numbers, known = self.numbers(cells), {}
            for row in self.in_time(rows):
                for column in columns:
                    if (cell := row.at(column)) not in known:
                        known[cell] = self.read(row, column, payoff, numbers)
            values = np.array([known[cell] for cell in cells])
        return values.reshape(len(rows), len(columns))

    def names(self, rows: Sequence[Row], column: int, what: str) -> tuple[list[str], Ints]:
        """The names of ``what`` in a column as they first appear, and each row's place in them."""
        places: dict[str, int] = {}
        known: dict[Cell, int] = {}
        cells = column_of(self.in_time(rows), column)
        for row, cell in zip(rows, cells, strict=True):
            if cell not in known:
                known[cell] = places.setdefault(self.read(row, column, name_in, what), len(places))
        return list(places), np.array([known[cell] for cell in cells])


class Sheet(NamedTuple):
    """The rows of a text file, or of one sheet of a workbook, which then has a title."""

    rows: list[Row]
    source: Source
    title: str = ""


def payoff(cell: Cell, numbers: Numbers) -> float:
    """The number in ``cell``, if a game can hold it."""
    value = numbers.value(cell)
    if not abs(value) <= MAX_MAGNITUDE:
        raise not_payoffs(cell, f"at most {MAX_MAGNITUDE:g} in size", "Use a smaller number.")
    return value


def name_in(cell: Cell, what: str) -> str:
    """The name of ``what`` that ``cell`` holds, without differences that do not show."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if not isinstance(cell, str) or not cell:
        raise not_payoffs(cell, f"the name of {what}", "Fill it in.")
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def text_in(cell: Cell) -> str:
    """What any cell says, as a title or a heading. It may be empty."""
    return name_in(cell, "a heading") if isinstance(cell, str | float) and cell != "" else str(cell)
