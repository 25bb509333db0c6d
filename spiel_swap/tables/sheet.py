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
from spiel_swap.errors import TooLargeError
from spiel_swap.tables.numbers import BadCell, Cell, Numbers, not_payoffs, plain_values
from spiel_swap.tables.questions import Question, Reading, Said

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


class Lone(str):
    """Text that has a line to itself, or is set off as a title. It is no row with empty cells."""


class Whole(str):
    """An integer with more digits than a float holds, such as an id."""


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

    def label(self, column: int) -> str:
        """What a user calls a column: its heading, or for want of one its letter."""
        return self.heading(column) or letters(column)


class Use(NamedTuple):
    """A table as it was read: its rows of headings, and its columns of names and of numbers."""

    table: Table
    headers: Sequence[Row]
    names: Sequence[int]
    numbers: Sequence[int]


@dataclasses.dataclass
class Account:
    """What a reader has done with a sheet. ``roles`` works out the rest.

    Attributes:
        rows: All that the sheet has.
        reasons, columns, labels: Why a row or a column was passed over: by its number, or, for
            one that was first read, by its name.
        remarks: What else the reading should say.
        sheets: The parts of a table that takes up several sheets.
    """

    rows: Sequence[Row] = ()
    remarks: list[str] = dataclasses.field(default_factory=list)
    uses: list[Use] = dataclasses.field(default_factory=list)
    reasons: dict[int, str] = dataclasses.field(default_factory=dict)
    columns: dict[int, str] = dataclasses.field(default_factory=dict)
    labels: dict[str, str] = dataclasses.field(default_factory=dict)
    sheets: list["Source"] = dataclasses.field(default_factory=list)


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
            is_lone = len(record) == 1 and isinstance(cells[0], str)
            yield Row(number, [Lone(cells[0])] if is_lone else cells)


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


def letters(column: int) -> str:
    """A column as spreadsheets name it. Columns count from 0."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def spreadsheet_place(row: int, column: int) -> str:
    """A cell as spreadsheets name it."""
    return f"cell {letters(column)}{row}"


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
        may_be_turned: Whether the rows could be the columns of the table that the user knows.
        is_stated: Whether the user has said which cells are the table, so that none is guessed at.
        has_header: Whether its first row is one, if the user has said.
        account: Where a reader notes what it has used.
        attempts: If a preview is wanted, collects the source of each attempt at reading.
    """

    name: str
    deadline: float
    separator: str = ""
    place: Callable[[int, int], str] = spreadsheet_place
    decimal: str | None = None
    sheet: str = ""
    may_lack_numbers: bool = False
    may_be_turned: bool = False
    is_stated: bool = False
    has_header: bool | None = None
    account: Account = dataclasses.field(default_factory=Account)
    attempts: list["Source"] | None = None

    @property
    def has_decimal_commas(self) -> bool:
        """Whether they are to be expected: spreadsheets then part cells with semicolons."""
        return self.decimal == "," if self.decimal else self.separator == ";"

    def anew(self, rows: Sequence[Row], said: Said) -> "Source":
        """The source for one attempt at reading ``rows``."""
        account = Account(rows, list(self.account.remarks))
        stated: dict[str, Any] = {"is_stated": said.cells is not None, "has_header": said.header}
        source = dataclasses.replace(self, decimal=said.decimal, account=account, **stated)
        if self.attempts is not None:
            self.attempts.append(source)
        return source

    def use(self, table: Table, names: Sequence[int], numbers: Sequence[int], *above: Row) -> None:
        """Notes that a table has been read, with any rows of headings ``above`` its header."""
        self.account.uses.append(Use(table, [*above, table.header], names, numbers))

    def error(self, message: str, *remedies: Reading) -> Question:
        """The error for a fault of the whole table. Each remedy is tried before it is offered."""
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        return Question(f"{self.name}{sheet}: {message}", remedies)

    def cell_error(self, row: Row, column: int, fault: object, *remedies: Reading) -> Question:
        """The error for a fault of one cell."""
        return self.error(f"{self.place(row.number, column)} {fault}", *remedies)

    def read(self, row: Row, column: int, reader: Callable[..., _Item], *arguments: Any) -> _Item:
        """``reader(cell, *arguments)``, with an error that names the cell if it is bad."""
        try:
            return reader(row.at(column), *arguments)
        except BadCell as fault:
            raise self.cell_error(row, column, fault, *fault.remedies) from None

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

    def anew(self, said: Said, is_named: bool) -> "Sheet":
        """The sheet for one attempt at reading. Errors give its title if it ``is_named``."""
        source = dataclasses.replace(self.source, sheet=self.title * is_named)
        return self._replace(source=source.anew(self.rows, said))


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


def texts_in(given: Any) -> list[str]:
    """One name or several, as a user gave them, in the form that a table has them."""
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    return [text_in(name if isinstance(name, float) else str(name)) for name in names]
