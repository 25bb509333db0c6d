"""The readings of one grid, or of several that belong together."""

import collections
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap._util.display import listed
from spiel_swap.games.from_table.cube import Axis, Cube, read_cube
from spiel_swap.games.from_table.games import Candidates, Choices, structures
from spiel_swap.games.from_table.players import cube_candidates
from spiel_swap.tables import headings, totals
from spiel_swap.tables.columns import is_wordy
from spiel_swap.tables.numbers import (
    Cell,
    count_numbers,
    is_clear_tuple,
    is_number,
    may_be_debt,
    plain_values,
)
from spiel_swap.tables.questions import Reading
from spiel_swap.tables.regions import find_margins
from spiel_swap.tables.sheet import LATEX, RULED, SAMPLE_ROWS, Source, Table, text_in

_PAIRS = Reading("pairs", {"decimal": "."})
_DECIMALS = Reading("single numbers", {"decimal": ","})
_UNIT = re.compile("[%$€£¥₹]")


def grid_candidates(
    blocks: Sequence[tuple[Table, Source]], across: Axis, said: Choices, source: Source
) -> Candidates:
    """What the blocks could mean. If there are several, ``across`` is the axis that they make."""
    cells = [row for table, _ in blocks for row in payoff_cells(table)]
    size, doubt = cell_size(cells, said, source)
    is_repeated = len(blocks) > 1 and len({_edges(table) for table, _ in blocks}) == 1
    cubes = [
        read_cube(
            find_margins(table, size, is_repeated, said.structure == "symmetric", own), size, own
        )
        for table, own in blocks
    ]
    if len(cubes) > 1:
        _check_corners([table for table, _ in blocks], cubes[0], across, source)
    cube = _stacked(cubes, across, source) if len(cubes) > 1 else cubes[0]
    found = cube_candidates(cube, said, source)
    is_one_grid = len(cube.axes) == 1 + size
    if not doubt or not is_one_grid:
        may_be_decimals = size == 2 and found.doubt and re.fullmatch(r"-?\d+,\d+", str(cells[0][0]))
        return found._replace(readings=[*found.readings, *[_DECIMALS] * bool(may_be_decimals)])
    pairs = _PAIRS._replace(make=found.readings[0].make) if size == 2 else _PAIRS
    return Candidates([*structures(), pairs], doubt)


def _edges(table: Table) -> tuple[frozenset[Cell], frozenset[Cell]]:
    first, *rest = table.columns
    return frozenset(table.cells(first)), frozenset(map(table.header.at, rest))


def _stacked(cubes: list[Cube], across: Axis, source: Source) -> Cube:
    """The blocks along one more axis, each turned and ordered by its labels as the first is."""
    first, layers = cubes[0], []
    for title, cube in zip(across.labels, cubes, strict=True):
        if _is_turned(cube, first):
            rows, columns, *rest = cube.axes
            cube = Cube(cube.values.swapaxes(0, 1), [columns, rows, *rest])
        ours, theirs = ([set(axis.labels) for axis in one.axes] for one in (first, cube))
        if ours != theirs:
            raise source.error(
                f"the {across.place} {listed([across.labels[0], title])} differ in their actions, "
                "or in the numbers that a cell has. Make them agree, or keep one game in a file."
            )
        values = cube.values
        for place, (wanted, axis) in enumerate(zip(first.axes, cube.axes, strict=True)):
            places = {label: index for index, label in enumerate(axis.labels)}
            values = values.take([places[label] for label in wanted.labels], place)
        layers.append(values)
    return Cube(np.stack(layers, axis=-1), [*first.axes, across])


def _is_turned(cube: Cube, first: Cube) -> bool:
    """Whether the rows of ``cube`` are the columns of ``first``, by their labels or their names."""
    ours, theirs = first.axes[:2], cube.axes[:2]
    labels = [set(axis.labels) for axis in ours]
    if labels[0] != labels[1]:
        return [set(axis.labels) for axis in theirs] == labels[::-1]
    names = [axis.name for axis in ours]
    return names[0] != names[1] and [axis.name for axis in theirs] == names[::-1]


def _check_corners(tables: list[Table], first: Cube, across: Axis, source: Source) -> None:
    """Corners that differ, and are not the titles, may each name the player of the rows."""
    corners = [table.heading(table.columns[0]) for table in tables if table.header.cells]
    are_names = all(own and "\\" not in own and headings.player_in(own) == own for own in corners)
    is_square = len(first.axes) == 2 and set(first.axes[0].labels) == set(first.axes[1].labels)
    is_titled = across.place == "sheets" or corners != across.labels
    if is_square and is_titled and are_names and len(set(corners)) == 2 and not first.axes[1].name:
        one, other = dict.fromkeys(corners)
        raise source.error(
            f"the corners are {one!r} and {other!r}, so the second grid may have {other!r} on its "
            f'rows. Name the rows and the columns in each corner, as in "{one} \\ {other}".'
        )


class GridSize(NamedTuple):
    """The numbers in a cell. If a ``doubt`` says why, the other of 1 and 2 is possible too."""

    numbers: int
    doubt: str = ""


def payoff_cells(table: Table) -> list[list[Cell]]:
    """The cells that are sure to be payoffs, and neither names nor totals."""
    start = max(table.header.start, table.columns[0] + 1) if table.header.filled else 0
    rest = [column for column in table.columns if column >= start]
    columns = [column for column in rest if not is_wordy(table, column)] or table.columns[-1:]
    height = totals.count_actions([text_in(row.at(table.columns[0])) for row in table.body])
    width = totals.count_actions([table.heading(column) for column in columns])
    return [[row.at(column) for column in columns[:width]] for row in table.body[:height]]


def cell_size(rows: list[list[Cell]], said: Choices, source: Source) -> GridSize:
    """What most of the cells hold. A cell that differs is refused later, by name."""
    cells = [cell for cell in dict.fromkeys(itertools.chain(*rows)) if cell != ""]
    if all(is_clear_tuple(cell) and not may_be_debt(cell) for cell in cells[:SAMPLE_ROWS]):
        cells = cells[:SAMPLE_ROWS]
    if plain_values(cells) is not None:
        return GridSize(1)
    counts = {cell: count_numbers(cell) for cell in source.in_time(cells)}
    tuples = [cell for cell in cells if counts[cell] > 1]
    clear = [cell for cell in tuples if not is_number(cell)]
    singles = [cell for cell in cells if counts[cell] == 1]
    are_debts = all(map(may_be_debt, clear)) and 2 * len(clear) <= len(tuples) + len(singles)
    if not tuples or (are_debts and (singles or (clear and said.structure))):
        return GridSize(1)
    if clear:
        return GridSize(collections.Counter(counts[cell] for cell in clear).most_common(1)[0][0])
    return _size_of_tight_cells(rows, list(map(str, tuples)), said, source)


def _size_of_tight_cells(
    rows: list[list[Cell]], cells: list[str], said: Choices, source: Source
) -> GridSize:
    """Every cell is like ``3,1``. Only a table with no sign of decimals is plainly pairs."""
    if said.structure or said.decimal == "," or all(re.search(r",\d{3}$", one) for one in cells):
        return GridSize(1)
    if said.decimal:
        return GridSize(2)
    either = f"every cell is like {rows[0][0]!r}, a pair or one number with a decimal comma, and"
    if source.has_decimal_commas:
        return GridSize(1, f"{either} files with semicolons often have those.")
    if any(one.startswith("-0,") for one in cells) or all(one.startswith("0,") for one in cells):
        return GridSize(1, f"{either} as pairs they would start with 0.")
    if all(len(_UNIT.findall(one)) == 1 for one in cells):
        return GridSize(1, f"{either} each has one unit.")
    if all(one.endswith(",0") for one in cells):
        return GridSize(2, f"{either} as pairs they all end with 0.")
    if _is_constant_sum(rows):
        return GridSize(2, f"{either} as numbers they would be a table of win rates.")
    if source.separator not in ("", ",", LATEX, RULED):
        return GridSize(2, f"{either} this file does not show which.")
    return GridSize(2)


def _is_constant_sum(rows: list[list[Cell]]) -> bool:
    """Whether the cells, as decimals, make a table W in which W + W' is constant, and W is not."""
    values = plain_values([str(cell).replace(",", ".") for row in rows for cell in row])
    if values is None or len(rows) != len(rows[0]) or not np.ptp(values):
        return False
    table = values.reshape(len(rows), -1)
    return bool(np.allclose(table + table.T, 2 * table[0, 0]))
