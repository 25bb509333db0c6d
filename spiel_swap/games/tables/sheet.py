"""The cells of a table, with what is needed to point at one."""

import dataclasses
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from spiel_swap._runtime.clock import now
from spiel_swap._util.arrays import Floats
from spiel_swap._util.checks import MAX_MAGNITUDE
from spiel_swap.errors import InputError, TooLargeError
from spiel_swap.games.base import Loading
from spiel_swap.games.tables.numbers import BadCell, Cell, Numbers, not_payoffs

_Item = TypeVar("_Item")

SAMPLE_ROWS = 100  # A layout is judged by this many rows: enough to get past the titles.


class NamedPayoffs(NamedTuple):
    """Payoffs shaped ``[player, a0, a1, ...]``, and the names of the players and their actions."""

    payoffs: Floats
    players: list[str]
    actions: list[list[str]]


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


def rows_of(records: Iterable[Sequence[Cell]]) -> Iterator[Row]:
    """The records that hold anything, numbered from 1, with no space around their text."""
    for number, record in enumerate(records, 1):
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in record]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells)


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
        loading: Holds the deadline.
        separator: What parts the cells, if they come from text.
        place: Names a cell, given the number of its row and its column.
    """

    name: str
    loading: Loading
    separator: str = ""
    place: Callable[[int, int], str] = spreadsheet_place

    @property
    def has_decimal_commas(self) -> bool:
        """Whether they are to be expected: spreadsheets then part cells with semicolons."""
        return self.separator == ";"

    def error(self, message: str) -> InputError:
        """The error for a fault of the whole table."""
        return InputError(f"{self.name}: {message}")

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
        for item in items:
            if now() > self.loading.deadline:
                raise TooLargeError(
                    f"The time limit is too short for reading {self.name}. Raise time_limit "
                    "(--time_limit), or pass the payoffs as an array or a .npy file."
                )
            yield item

    def numbers(self, cells: Iterable[Cell]) -> Numbers:
        """The reader for a table with these numbers."""
        return Numbers(cells, self.has_decimal_commas)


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
