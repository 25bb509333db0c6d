"""A grid as an array with named axes: one for each level of labels on its rows and its columns."""

import collections
import itertools
import math
import re
from typing import NamedTuple

import numpy as np

from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.tables import headings, totals
from spiel_swap.tables.numbers import (
    BadCell,
    Cell,
    Numbers,
    count_numbers,
    is_number,
    is_part,
    is_payoff,
    not_payoffs,
    split,
)
from spiel_swap.tables.regions import Margins
from spiel_swap.tables.sheet import Row, Source, Table, filled_in, name_in, payoff, text_in

_WRITE_PAIRS = 'Write both, such as "3, 1" or "(3; 1)".'


class Axis(NamedTuple):
    """An axis of a grid's numbers.

    Attributes:
        place: Where it runs: along the "rows", "columns", "blocks" or "sheets", or in the "cells".
        name: What the table calls it, if anything.
        is_labelled: False if the table gives no labels, and they only count.
    """

    place: str
    labels: list[str]
    name: str = ""
    is_labelled: bool = True

    @classmethod
    def counting(cls, place: str, size: int, start: int = 1) -> "Axis":
        """An axis with no labels of its own."""
        return cls(place, [str(start + index) for index in range(size)], is_labelled=False)


class Cube(NamedTuple):
    """Numbers, and what each of their axes is."""

    values: Floats
    axes: list[Axis]


class _Level(NamedTuple):
    """A row of labels over the columns, or a column of them beside the rows."""

    name: str
    cells: list[Cell]
    places: list[tuple[Row, int]]


def read_cube(margins: Margins, size: int, source: Source) -> Cube:
    """The numbers of a grid that has ``size`` of them in each cell."""
    table, names, columns = margins
    table, columns = _without_odd_totals(table, names, columns, size, source)
    _check_width(table, columns, size, source)
    body = table.body
    beside = [_Level(table.heading(c), table.cells(c), [(row, c) for row in body]) for c in names]
    if table.row_labels and not beside:
        labels = [Row(row.number, [table.row_labels[row.number - 1]]) for row in body]
        beside = [_Level("", [row.at(0) for row in labels], [(row, 0) for row in labels])]
    over = _header_levels(table, columns)
    beside, over = _with_players_named(table, columns, beside, over)
    row_axes, row_order = _axes("rows", beside, len(body), size, source)
    column_axes, column_order = _axes("columns", over, len(columns), size, source)
    axes = [*row_axes, *column_axes, *[Axis.counting("cells", size)] * (size > 1)]
    values = _values(table, columns, size, source)[row_order][:, column_order]
    cube = Cube(values.reshape([len(axis.labels) for axis in axes]), axes)
    upper = [level.places[0][0] for level in over[:-1]]
    source.use(table, margins.names, columns, *upper)
    return _without_totals(_without_lone_column(cube), source)


def _check_width(table: Table, columns: list[int], size: int, source: Source) -> None:
    """Every column needs a label, unless it is part of a merged one over single numbers."""
    unlabelled = [column for column in columns if table.header.at(column) == ""]
    counts = collections.Counter(filled_in(table.header.at(column) for column in columns))
    is_merged = size == 1 and len(counts) > 1 and len(set(counts.values())) == 1
    if table.header.cells and unlabelled and not is_merged:
        row = table.first_row_with(unlabelled[-1])
        raise source.cell_error(
            row,
            unlabelled[-1],
            f"has no action above it in row {table.header.number}. Name one there; or if the "
            'separator has cut pairs in two, write them in quotes or brackets: "3, 1".',
        )


def _header_levels(table: Table, columns: list[int]) -> list[_Level]:
    """The header, under as many of the rows above it as it takes to tell the columns apart."""
    if not table.header.cells:
        return []
    levels: list[_Level] = []
    for row in [table.header, *reversed(table.above)]:
        if len(set(zip(*(level.cells for level in levels), strict=True))) == len(columns):
            break
        # The title of a block may start in a column before the block's first.
        spread = filled_in(map(row.at, range(columns[0] * (not levels), columns[-1] + 1)))
        cells = [spread[column - columns[-1] - 1] for column in columns]
        if levels and ("" in cells or len(set(cells)) == 1):
            break
        corner = text_in(row.at(columns[0] - 1)) if columns[0] else ""
        upper_name = "" if corner == cells[0] else corner
        name = upper_name if levels else table.header_name
        levels.insert(0, _Level(name, cells, [(row, column) for column in columns]))
    return levels


def _with_players_named(
    table: Table, columns: list[int], beside: list[_Level], over: list[_Level]
) -> tuple[list[_Level], list[_Level]]:
    """Takes the players' names from the margins, or from a corner such as ``Ann \\ Bo``."""
    if not beside or not over:
        return beside, over
    *outer, rows = beside
    names = [rows.name if outer or len(over) > 1 or over[0].name else "", over[-1].name]
    if outer and len(margin := set(outer[0].cells) - {""}) == 1:
        top = set(table.above[-1].cells[columns[0] : columns[-1] + 1]) if table.above else set()
        top.discard("")
        names = [text_in(margin.pop()), text_in(top.pop()) if len(top) == 1 else names[1]]
        del outer[0]
    if len(corner := re.split(r"\s*[\\/]\s*", rows.name)) == 2:
        names = corner
    return [*outer, rows._replace(name=names[0])], [*over[:-1], over[-1]._replace(name=names[1])]


def _axes(
    place: str, levels: list[_Level], count: int, size: int, source: Source
) -> tuple[list[Axis], Ints]:
    """An axis for each level, and the order that lays the ``count`` lines out along those.

    Where every label of single numbers comes equally often, the repeats are one more axis.
    """
    if not levels:
        return [Axis.counting(place, count, start=0)], np.arange(count)
    labels = [_labels(level, size == 1 or level is not levels[-1], source) for level in levels]
    axes = [
        Axis(place, list(dict.fromkeys(own)), level.name)
        for own, level in zip(labels, levels, strict=True)
    ]
    lines = collections.defaultdict(list)
    for line, key in enumerate(zip(*labels, strict=True)):
        lines[key].append(line)
    repeats = max(lines.values(), key=len)
    if len(repeats) > 1 and (size > 1 or len(lines) == 1 or len(lines) * len(repeats) != count):
        (first, at), (row, column) = (levels[-1].places[line] for line in repeats[:2])
        source.read(row, column, name_in, "an action")  # It may be empty, and not repeated.
        action, earlier = labels[-1][repeats[0]], source.place(first.number, at)
        fault = f"repeats the action {action!r} of {earlier}. Rename or delete one."
        raise source.cell_error(row, column, fault)
    keys = itertools.product(*(axis.labels for axis in axes))
    if len(lines) < math.prod(len(axis.labels) for axis in axes):
        missing = next(key for key in keys if key not in lines)
        raise source.error(
            f"none of the {place} is for {missing}. Add it, or mend a misspelt name."
        )
    if len(repeats) > 1:
        axes.append(Axis.counting(place, len(repeats)))
    return axes, np.array([lines[key] for key in keys]).ravel()


def _labels(level: _Level, may_be_merged: bool, source: Source) -> list[str]:
    cells = filled_in(level.cells) if may_be_merged else level.cells
    labels = []
    for cell, (row, column) in zip(cells, level.places, strict=True):
        is_merged = cell != "" and row.at(column) == ""
        name = text_in(cell) if is_merged else source.read(row, column, name_in, "an action")
        labels.append(name)
    return labels


def _values(table: Table, columns: list[int], size: int, source: Source) -> Floats:
    """Shaped ``[rows, columns]``, with a last axis for a cell that has several numbers."""
    if size == 1:
        return source.values(table.body, columns)
    cells = [[row.at(column) for column in columns] for row in table.body]
    parts = {cell: split(cell) for line in source.in_time(cells) for cell in set(line)}
    if all(len(own) == size for own in parts.values()):
        plain = source.plain_values([one for line in cells for cell in line for one in parts[cell]])
        if plain is not None:
            return plain.reshape(len(cells), len(columns), size)
    numbers = source.numbers(one for own in parts.values() if len(own) == size for one in own)
    values: dict[Cell, list[float]] = {}
    for row in source.in_time(table.body):
        for column in columns:
            if (cell := row.at(column)) not in values:
                values[cell] = source.read(row, column, _tuple, parts[cell], size, numbers)
    return np.array([[values[cell] for cell in line] for line in cells])


def _tuple(cell: Cell, parts: list[Cell], size: int, numbers: Numbers) -> list[float]:
    expected = "a pair of payoffs" if size == 2 else f"{size} payoffs, as the other cells are"
    if not all(map(is_part, parts)) or len(parts) < size:
        raise not_payoffs(
            cell, expected, _WRITE_PAIRS if size == 2 else "Write one for each player."
        )
    if len(parts) > size:
        remedy = 'Write decimal commas as "1,5; 2". For three players, give each a payoff.'
        raise not_payoffs(cell, expected, remedy)
    if "," in numbers.marks and is_number(cell):
        raise BadCell(f"holds {cell!r}, and this table has decimal commas. {_WRITE_PAIRS}")
    return [payoff(part, numbers) for part in parts]


def _without_odd_totals(
    table: Table, names: list[int], columns: list[int], size: int, source: Source
) -> tuple[Table, list[int]]:
    """Leaves out totals and notes that are not written as the payoffs are."""
    row_labels = [text_in(row.filled[0]) if names and row.filled else "" for row in table.body]
    height = totals.count_actions(row_labels)
    kept: list[int] = []
    for column in columns:
        heading, cells = table.heading(column), table.cells(column)[:height]
        is_note = headings.role(heading) is headings.Role.EXTRA and not any(map(is_payoff, cells))
        is_total = totals.may_be_total(heading) and not any(_fits(cell, size) for cell in cells)
        if not kept or not (is_note or is_total) or source.is_stated:
            kept.append(column)
        elif totals.may_be_total(heading):
            totals.is_passed_over(heading, True, source)
    body = table.body[:height]
    for row, label in zip(table.body[height:], row_labels[height:], strict=True):
        # Where a row of totals meets a column of them, the cell is often empty.
        is_cornered = row.at(kept[-1]) == "" and totals.may_be_total(table.heading(kept[-1]))
        is_odd = is_cornered or not any(_fits(row.at(column), size) for column in kept)
        if not (is_odd and totals.is_passed_over(label, True, source)):
            body.append(row)
    return table._replace(body=body), kept


def _fits(cell: Cell, size: int) -> bool:
    return is_number(cell) if size == 1 else count_numbers(cell) == size


def _without_totals(cube: Cube, source: Source) -> Cube:
    """Leaves out the last labels of an axis, if they say that they are totals, and are."""
    counts = [totals.count_actions(axis.labels) for axis in cube.axes]
    values, axes = cube.values, []
    for place, (axis, count) in enumerate(zip(cube.axes, counts, strict=True)):
        window = [slice(None) if other == place else slice(own) for other, own in enumerate(counts)]
        lines, kept = np.moveaxis(cube.values[*window], place, 0), list(range(count))
        # A table of agents against themselves has no action on one side alone.
        is_extra = len(counts) == 2 and set(cube.axes[1 - place].labels) == set(axis.labels[:count])
        for index, label in enumerate(axis.labels[count:], count):
            is_total = is_extra and totals.says_total(label)
            is_total = is_total or totals.sums_up(label, lines[index], lines[:count])
            if not totals.is_passed_over(label, is_total, source):
                kept.append(index)
        values = values.take(kept, place)
        axes.append(axis._replace(labels=[axis.labels[index] for index in kept]))
    return Cube(values, axes)


def _without_lone_column(cube: Cube) -> Cube:
    """A list with a single column of payoffs has all its axes on the rows."""
    places = [axis.place for axis in cube.axes]
    place = places.index("columns")
    if place < 2 or places.count("columns") > 1 or len(cube.axes[place].labels) > 1:
        return cube
    axes = [*cube.axes[:place], *cube.axes[place + 1 :]]
    return Cube(cube.values.squeeze(place), axes)
