"""Reads a grid: a row for each agent, and a column for each opponent or task."""

import collections
import dataclasses
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap._util.display import counted, listed
from spiel_swap.errors import warn
from spiel_swap.ratings.from_table.hints import Hints
from spiel_swap.ratings.results import Against, Name, Results, distinct, mean_by_cell
from spiel_swap.tables import headings, totals
from spiel_swap.tables.columns import as_given, has_words, headed, is_result, repeats, scores_in
from spiel_swap.tables.header import is_bare
from spiel_swap.tables.numbers import plain_values
from spiel_swap.tables.questions import Reading
from spiel_swap.tables.regions import find_margins
from spiel_swap.tables.sheet import NO_HEADER, SAMPLE_ROWS, Row, Source, Table, letters, text_in

_CORNER = re.compile(r"\s*[\\/]\s*")  # As in "model \ task".
_EARLIEST_DAY = 20_000  # The year 1954, as spreadsheets count days. Other clocks count higher.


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
    corner = "" if names is None else _CORNER.split(table.heading(names))[0]
    is_turned = hints.agents_in == "columns" or (not hints.agents_in and headings.says_task(corner))
    if source.may_be_turned and not hints.agents_in:
        turn, keep = (hints.spelt({"agents_in": way}) for way in ("columns", "rows"))
        warn(
            f"{source.name}: the outer keys are taken for the agents. If they are the columns, as "
            f"pandas writes them, pass {turn}; otherwise {keep} silences this."
        )
    chosen = [] if is_turned else [headed(table, task, source) for task in hints.tasks]
    grid = _cells(table, names, list(dict.fromkeys(chosen)), source)
    grid = _without_totals(grid.turned() if is_turned else grid, "an agent", source)
    if not hints.tasks:
        grid = _without_totals(grid.turned(), "a task", source).turned()
    grid = _with_distinct_rows(grid, table, hints, source)
    against = hints.against or ("tasks" if hints.tasks else _against(grid, source))
    if against == "agents":
        hints.refuse(["tasks"], "scores of agents against agents")
        grid = _with_columns_as_rows(grid, source)
    elif source.has_header is False:
        labels: list[Name] = [*map(letters, source.account.uses[-1].numbers)]
        grid = grid._replace(rows=labels) if is_turned else grid._replace(columns=labels)
    if against == "tasks" and not hints.tasks:
        grid = _without_empty_tasks(grid, source)
    what = (
        "against each other" if against == "agents" else f"on {counted(len(grid.columns), 'task')}"
    )
    layout = "column" if is_turned else "row"
    reading = (
        f"the scores of {counted(len(grid.rows), 'agent')} {what}, with a {layout} for each agent"
    )
    if against == "tasks" and not (hints.agents_in or is_turned or headings.says_agent(corner)):
        reading += " (agents_in can turn that)"
    results = Results(grid.rows, distinct(grid.columns), grid.scores, against, reading)
    return on_tasks(results, hints, source) if is_turned else results


def on_tasks(results: Results, hints: Hints, source: Source) -> Results:
    """The results on the tasks that the user has named, if any."""
    names = list(map(str, results.others))
    for name in set(hints.tasks).difference(names):
        raise source.error(str(checks.unknown("task", name, names)))
    kept = [names.index(name) for name in dict.fromkeys(hints.tasks or names)]
    source.account.labels |= {
        name: "not used" for name in names if name not in (hints.tasks or names)
    }
    others = [results.others[place] for place in kept]
    return dataclasses.replace(results, others=others, scores=results.scores[:, kept])


def with_opponents_named(table: Table, hints: Hints, source: Source) -> Table | None:
    """A tournament's crosstable, with names where its columns have numbers; None for other tables.

    It has a column for each row, and no score where an agent would meet itself.
    """
    count = len(table.body)
    if (
        not 1 < count < len(table.columns)
        or hints.columns
        or hints.tasks
        or hints.against == "tasks"
    ):
        return None
    by_heading = {table.heading(column).removesuffix("."): column for column in table.columns}
    numbered = [by_heading.get(str(number), -1) for number in range(1, count + 1)]
    wordy = (c for c in table.columns if c not in numbered and has_words(table, c))
    names = next((column for column in wordy if not repeats(table, column)), None)
    if -1 in numbered or names is None:
        return None
    blanks = [[c for c in numbered if not is_result(row.at(c))] for row in table.body]
    own = [
        one[0] if len(one) == 1 else column for one, column in zip(blanks, numbered, strict=True)
    ]
    if sorted(own) != sorted(numbered) or not all(map(list.__contains__, blanks, own)):
        return None
    labels, body = list(table.header.cells), []
    for row, column in zip(table.body, own, strict=True):
        labels[column] = row.at(names)
        body.append(Row(row.number, [*map(row.at, range(column)), "", *row.cells[column + 1 :]]))
    header = Row(table.header.number, labels)
    return table._replace(header=header, body=body, columns=sorted([names, *numbered]))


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
    if table.index_width is None and source.has_header is None and is_bare(table):
        return table._replace(header=NO_HEADER, body=[table.header, *table.body]), None
    margins = find_margins(table, 1, False, hints.against == "agents", source)
    return margins.table, next(iter(margins.names), None)


def _cells(table: Table, names: int | None, chosen: list[int], source: Source) -> Grid:
    """The scores in the ``chosen`` columns, or else in all that hold scores."""
    rows: list[Name] = list(range(len(table.body)))
    if names is not None:
        texts, places = source.names(table.body, names, "an agent")
        rows = as_given([texts[place] for place in places], table.body[0].at(names))
    others, agents = [column for column in table.columns if column != names], set(rows)
    doubted = [] if chosen else [c for c in others if table.heading(c) not in agents]
    reasons = {c: why for c in doubted if (why := _no_scores(table, c, names, source))}
    if not (columns := chosen or [column for column in others if column not in reasons]):
        raise source.error(
            "no column holds scores. Write one number in each cell, or name a log's columns.",
            Reading("a log of matches", {"columns": [*map(table.label, table.columns[:3])]}),
        )
    source.account.columns |= reasons
    source.use(table, [] if names is None else [names], columns)
    labels: list[Name] = list(range(len(columns)))
    if any(map(table.heading, columns)):
        titles = [table.heading(column) or f"column {column + 1}" for column in columns]
        labels = as_given(titles, table.header.at(columns[0]))
    return Grid(rows, labels, scores_in(table.body, columns, source))


def _no_scores(table: Table, column: int, names: int | None, source: Source) -> str:
    """Why the column holds no scores; nothing if it does."""
    heading = table.heading(column)
    if (table.header.cells or source.has_header is False) and has_words(table, column):
        return "words"
    if source.is_stated or not table.header.cells:
        return ""
    if not heading and names is not None and column < names:
        return "row numbers"
    if headings.says_date(heading):
        days = plain_values([cell for cell in table.cells(column)[:SAMPLE_ROWS] if cell != ""])
        if days is None or (days >= _EARLIEST_DAY).all():
            return "dates"
    return "no task, by its heading" if headings.is_no_task(heading) else ""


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
        is_total = telling.any() and totals.sums_up(label, line[telling], others[:, telling])
        kept[row] = not totals.is_passed_over(label, bool(is_total), source, what)
    return grid.with_rows(np.flatnonzero(kept).tolist())


def _without_empty_tasks(grid: Grid, source: Source) -> Grid:
    is_empty = np.isnan(grid.scores).all(axis=0)
    if is_empty.all():
        return grid
    source.account.labels |= {str(grid.columns[c]): "no scores" for c in np.flatnonzero(is_empty)}
    return grid.turned().with_rows(np.flatnonzero(~is_empty).tolist()).turned()


def _with_distinct_rows(grid: Grid, table: Table, hints: Hints, source: Source) -> Grid:
    counts = collections.Counter(grid.rows)
    if len(counts) == len(grid.rows):
        return grid
    if not hints.average:
        twice = [str(name) for name, count in counts.items() if count > 1]
        labels = list(map(table.label, table.columns))
        raise source.error(
            f"there is more than one line for {listed(twice)}. Give different agents different "
            "names.",
            Reading("the mean of repeated runs", {"average": True}),
            *[Reading("a result in each row", {"columns": labels})] * (len(labels) == 3),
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
            f"{doubt}.",
            Reading("opponents in the columns", {"against": "agents"}),
            Reading("tasks in the columns", {"against": "tasks"}),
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
