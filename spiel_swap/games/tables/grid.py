"""A two-player table as textbooks print it: a row an action, and a pair of payoffs a cell."""

import re

import numpy as np

from spiel_swap.errors import InputError, warn
from spiel_swap.games.tables.layout import Table
from spiel_swap.games.tables.numbers import (
    BadCell,
    Cell,
    Numbers,
    is_number,
    is_pair,
    not_payoffs,
    split,
)
from spiel_swap.games.tables.sheet import NamedPayoffs, Row, Source, name_in, payoff

_PAIR = "a pair of payoffs"
_WRITE_PAIRS = 'Write both, such as "3, 1" or "(3; 1)".'


def read_grid(table: Table, source: Source) -> NamedPayoffs:
    """The game in a grid."""
    table = _with_corner(table)
    header, body, (names, *columns) = table.header, table.body, table.columns
    _check_width(table, source)
    _check_for_row_names(table, source)
    halves = {
        cell: split(cell) for row in source.in_time(body) for cell in set(map(row.at, columns))
    }
    _check_for_single_numbers(table, list(halves), source)
    actions = [
        _actions([(row, names) for row in body], source),
        _actions([(header, column) for column in columns], source),
    ]
    pairs = (parts for parts in source.in_time(halves.values()) if len(parts) == 2)
    numbers = source.numbers(half for parts in pairs for half in parts)
    values: dict[Cell, list[float]] = {}
    for row in source.in_time(body):
        for column in columns:
            if (cell := row.at(column)) not in values:
                values[cell] = source.read(row, column, _pair, halves[cell], numbers)
    cells = np.array([[values[row.at(column)] for column in columns] for row in body])
    return NamedPayoffs(np.moveaxis(cells, -1, 0), _players(table), actions)


def _with_corner(table: Table) -> Table:
    """R, and many who type a table, start the header with the first action and no corner."""
    header, first = table.header, table.columns[0]
    is_short = all(len(row.cells) == len(header.cells) + 1 for row in table.body)
    if is_short and header.start == first == 0 and not re.search(r"[\\/]", str(header.at(0))):
        return table._replace(header=Row(header.number, ["", *header.cells]))
    return table


def _check_width(table: Table, source: Source) -> None:
    for row in table.body:
        if len(row.cells) > len(table.header.cells):
            raise source.cell_error(
                row,
                len(row.cells) - 1,
                f"has no action above it in row {table.header.number}. Name one there; or if the "
                'separator has cut pairs in two, write them in quotes or brackets: "3, 1".',
            )


def _check_for_row_names(table: Table, source: Source) -> None:
    """Refuses to take a column of payoffs for names, which are pairs only if the header's are."""
    header, names = table.header, table.columns[0]
    all_pairs = all(is_pair(row.at(names)) for row in table.body)
    if all_pairs and header.at(names) != "" and not is_pair(header.cells[-1]):
        raise source.cell_error(
            table.body[0],
            names,
            "holds payoffs, where the name of an action is expected. Add a first column of names; "
            "or if these are names, leave the corner empty.",
        )


def _check_for_single_numbers(table: Table, cells: list[Cell], source: Source) -> None:
    """Refuses a grid that has, or may have, one number a cell."""
    cells = [cell for cell in cells if cell != ""]
    if not cells or not all(map(is_number, cells)):
        return
    row, (_, *columns) = table.body[0], table.columns
    if not all(map(is_pair, cells)):
        row, column = next(
            (row, column)
            for row in table.body
            for column in columns
            if row.at(column) != "" and not is_pair(row.at(column))
        )
        raise _single_numbers(row, column, source)
    cell = row.at(columns[0])
    doubt = f"holds {cell!r}, and every cell could be one number with a comma in it"
    remedy = 'Put a space after the comma of a pair, as in "3, 1".'
    if source.has_decimal_commas or all(re.search(r",\d{3}$", str(cell)) for cell in cells):
        raise source.cell_error(
            row,
            columns[0],
            f"{doubt}. {remedy} Single numbers do not say whether the game is zero-sum or "
            "symmetric, so write both payoffs.",
        )
    if source.separator not in ("", ","):
        warn(str(source.cell_error(row, columns[0], f"{doubt}. They are read as pairs. {remedy}")))


def _single_numbers(row: Row, column: int, source: Source) -> InputError:
    return source.cell_error(
        row,
        column,
        f"holds the single number {name_in(row.at(column), 'a payoff')}, and a grid of those is "
        "ambiguous: is the game zero-sum, or symmetric? Write both payoffs in each cell, such as "
        '"3, -3"; or in Python pass (A, -A) for a zero-sum game, or (A, A.T) for a symmetric one.',
    )


def _actions(places: list[tuple[Row, int]], source: Source) -> list[str]:
    """The names in these cells, which must all differ."""
    seen: dict[str, str] = {}
    for row, column in places:
        name = source.read(row, column, name_in, "an action")
        if name in seen:
            fault = f"repeats the action {name!r} of {seen[name]}. Rename or delete one."
            raise source.cell_error(row, column, fault)
        seen[name] = source.place(row.number, column)
    return list(seen)


def _pair(cell: Cell, parts: list[Cell], numbers: Numbers) -> list[float]:
    if len(parts) > 2 and all(map(is_number, parts)):
        raise not_payoffs(
            cell,
            _PAIR,
            'Write decimal commas as "1,5; 2". For more than two players, give a row a profile.',
        )
    if len(parts) != 2 or not all(map(is_number, parts)):
        raise not_payoffs(cell, _PAIR, _WRITE_PAIRS)
    if "," in numbers.marks and is_number(cell):
        raise BadCell(f"holds {cell!r}, and this table has decimal commas. {_WRITE_PAIRS}")
    return [payoff(part, numbers) for part in parts]


def _players(table: Table) -> list[str]:
    """From the margins, or from a corner such as ``Alice \\ Bob``."""
    corner = re.split(r"\s*[\\/]\s*", str(table.header.at(table.columns[0])))
    named = corner if len(corner) == 2 else table.margins
    return [name or default for name, default in zip(named, ("row", "column"), strict=True)]
