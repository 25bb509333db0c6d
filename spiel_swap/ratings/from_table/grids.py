"""Reads a grid: a row for each agent, and a column for each opponent or task."""

import collections
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.games.from_table.games import listed
from spiel_swap.ratings.from_table.hints import Hints, offer
from spiel_swap.ratings.results import Against, Name, Results, distinct, mean_by_cell
from spiel_swap.tables import headings, totals
from spiel_swap.tables.columns import (
    as_given,
    has_words,
    ignored,
    repeats,
    scores_in,
    several,
)
from spiel_swap.tables.header import is_bare
from spiel_swap.tables.regions import find_margins
from spiel_swap.tables.sheet import NO_HEADER, Source, Table, text_in

_CORNER = re.compile(r"\s*[\\/]\s*")  # As in "model \ task".


class Grid(NamedTuple):
    """Scores with the names of their rows and columns. An axis with no names counts from 0."""

    rows: list[Name]
    columns: list[Name]
    scores: Floats

    def turned(self) -> "Grid":
        """The same with rows for columns."""
        return Grid(self.columns, self.rows, self.scores.T)

    def with_rows(self, places: Sequence[int]) -> "Grid":
        """Some of the rows."""
        return Grid([self.rows[place] for place in places], self.columns, self.scores[list(places)])


def read_grid(table: Table, hints: Hints, source: Source) -> Results:
    """The results in a grid."""
    hints.refuse(["outcomes"], "a grid of scores")
    table, names = _find_names(table, hints, source)
    grid, passed_over = _cells(table, names, source)
    corner = "" if names is None else _CORNER.split(table.heading(names))[0]
    is_turned = hints.agents_in == "columns" or (not hints.agents_in and headings.says_task(corner))
    grid = grid.turned() if is_turned else grid
    grid = _without_totals(_without_totals(grid, "an agent", source).turned(), "a task", source)
    grid = _with_distinct_rows(grid.turned(), hints, source)
    against = hints.against or _against(grid, source)
    if against == "agents":
        grid = _with_columns_as_rows(grid, source)
        what = "against each other"
    else:
        what = f"on {several(grid.columns, 'task')}"
    layout = "column" if is_turned else "row"
    reading = f"the scores of {several(grid.rows, 'agent')} {what}, with a {layout} for each agent"
    tasks = distinct(grid.columns)
    return Results(grid.rows, tasks, grid.scores, against, reading + ignored(table, passed_over))


def _find_names(table: Table, hints: Hints, source: Source) -> tuple[Table, int | None]:
    """The table with its true header, and the column that names its rows, if one does."""
    for says in headings.says_agent, headings.says_task:
        for column in table.columns:
            is_first = column == table.columns[0] or not table.heading(table.columns[0])
            if says(table.heading(column)) and (has_words(table, column) or is_first):
                return table, column
    wordy = [column for column in table.columns if has_words(table, column)]
    names = next((column for column in wordy if not repeats(table, column)), min(wordy, default=0))
    if wordy and (names != table.columns[0] or table.index_width is not None):
        return table, names
    if table.index_width is None and is_bare(table):
        return table._replace(header=NO_HEADER, body=[table.header, *table.body]), None
    margins = find_margins(table, 1, False, hints.against == "agents", source)
    return margins.table, next(iter(margins.names), None)


def _cells(table: Table, names: int | None, source: Source) -> tuple[Grid, list[int]]:
    """The grid, and the columns that are no part of it."""
    rows: list[Name] = list(range(len(table.body)))
    if names is not None:
        texts, places = source.names(table.body, names, "an agent")
        rows = as_given([texts[place] for place in places], table.body[0].at(names))
    others = [column for column in table.columns if column != names]
    columns = [column for column in others if _holds_scores(table, column, names, rows)]
    if not columns:
        raise source.error(
            "no column holds scores. Write one number in each cell; or for a log of matches, name "
            f"its columns, as in {offer('columns', ['agent', 'opponent', 'winner'])}."
        )
    labels: list[Name] = list(range(len(columns)))
    if any(map(table.heading, columns)):
        titles = [table.heading(column) or f"column {column + 1}" for column in columns]
        labels = as_given(titles, table.header.at(columns[0]))
    grid = Grid(rows, labels, scores_in(table.body, columns, source))
    return grid, [column for column in others if column not in columns]


def _holds_scores(table: Table, column: int, names: int | None, rows: list[Name]) -> bool:
    heading = table.heading(column)
    if heading in rows or not table.header.cells:
        return True
    is_row_number = not heading and names is not None and column < names
    return not (is_row_number or headings.is_no_task(heading) or has_words(table, column))


def _without_totals(grid: Grid, what: str, source: Source) -> Grid:
    """The grid without the rows that hold totals of the others."""
    suspects = [row for row, name in enumerate(grid.rows) if totals.may_be_total(str(name))]
    kept = np.ones(len(grid.rows), bool)
    others = np.delete(grid.scores, suspects, axis=0)
    for row in suspects:
        label, line = str(grid.rows[row]), grid.scores[row]
        # Where totals cross, and where nothing was scored, there is nothing to compare.
        telling = ~np.isnan(line) & ~np.isnan(others).all(axis=0)
        telling &= [not totals.may_be_total(str(name)) for name in grid.columns]
        kept[row] = not (telling.any() and totals.sums_up(label, line[telling], others[:, telling]))
        totals.tell(label, not kept[row], source, what)
    return grid.with_rows(np.flatnonzero(kept).tolist())


def _with_distinct_rows(grid: Grid, hints: Hints, source: Source) -> Grid:
    counts = collections.Counter(grid.rows)
    if len(counts) == len(grid.rows):
        return grid
    if not hints.average:
        twice = [str(name) for name, count in counts.items() if count > 1]
        raise source.error(
            f"there is more than one line for {listed(twice)}. Give different agents different "
            f"names, or pass {offer('average', True)} for the mean of repeated runs. If each row "
            "is one result, name the columns, as in "
            f"{offer('columns', ['agent', 'task', 'score'])}."
        )
    places, width = {name: place for place, name in enumerate(counts)}, len(grid.columns)
    cells = np.array([places[name] for name in grid.rows])[:, None] * width + np.arange(width)
    is_known = ~np.isnan(grid.scores)
    ones = np.ones(np.count_nonzero(is_known))
    means = mean_by_cell(cells[is_known], grid.scores[is_known], ones, (len(places), width))
    return Grid(list(places), grid.columns, means)


def _against(grid: Grid, source: Source) -> Against:
    """What the labels show the columns to be."""
    rows, columns = set(_keys(grid.rows)), set(_keys(grid.columns))
    is_square = len(grid.rows) == len(grid.columns)
    if _counts_from(0, grid.rows) or _counts_from(0, grid.columns):
        doubt = is_square and "the table is square, and its labels do not say what its columns are"
    elif rows == columns:
        return "agents"
    elif _counts_from(1, grid.columns):  # As a tournament's crosstable has them.
        doubt = is_square and "the table is square, and its columns have only numbers"
    else:
        doubt = bool(rows & columns) and f"{_unmatched(grid)}, though others are on both"
    if doubt:
        raise source.error(
            f"{doubt}. Pass {offer('against', 'agents')} if the columns are opponents, or "
            f"{offer('against', 'tasks')} if they are tasks."
        )
    return "tasks"


def _with_columns_as_rows(grid: Grid, source: Source) -> Grid:
    """Puts the opponents in the order of the agents: by name, or by position if none match."""
    rows, columns = _keys(grid.rows), _keys(grid.columns)
    if set(map(str, grid.rows)) == set(map(str, grid.columns)):  # Capitals may tell agents apart.
        rows, columns = list(map(str, grid.rows)), list(map(str, grid.columns))
    is_square = len(rows) == len(columns)
    if is_square and set(rows) == set(columns) and len(set(rows)) == len(rows):
        order = [columns.index(key) for key in rows]
        return Grid(grid.rows, grid.rows, grid.scores[:, order])
    has_no_names = _counts_from(0, grid.rows), _counts_from(0, grid.columns)
    if is_square and (any(has_no_names) or set(rows).isdisjoint(columns)):
        names = distinct(grid.columns) if has_no_names[0] else grid.rows
        return Grid(names, names, grid.scores)
    fault = f"it is {len(rows)} x {len(columns)}"
    if set(rows) != set(columns) and not any(has_no_names):
        fault = _unmatched(grid)
    raise source.error(
        f"a table of agents against agents has one row and one column for each, but {fault}. Mend "
        "the names, or pass over a column with ignore (--ignore)."
    )


def _unmatched(grid: Grid) -> str:
    shared = set(_keys(grid.rows)) & set(_keys(grid.columns))
    names = [*grid.rows, *grid.columns]
    alone = [str(name) for name, key in zip(names, _keys(names), strict=True) if key not in shared]
    return f"only one axis has {listed(alone)}"


def _keys(names: Sequence[Name]) -> list[str]:
    return [headings.bare_name(text_in(str(name))) for name in names]


def _counts_from(start: int, names: Sequence[Name]) -> bool:
    return all(str(name) == str(number) for number, name in enumerate(names, start))
