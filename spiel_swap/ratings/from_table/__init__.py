"""From any data to the game that rates its agents."""

import dataclasses
import functools
import io
import os
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from spiel_swap._runtime import files
from spiel_swap._util import checks, display
from spiel_swap._util.arrays import as_printed
from spiel_swap.games.base import Loading
from spiel_swap.games.files.read import is_file, is_table_file
from spiel_swap.games.from_table.games import Choices
from spiel_swap.games.load import TableSource, load
from spiel_swap.ratings.contests import Contest, GameContest, contest_of
from spiel_swap.ratings.from_table.completion import completed, with_mirror_images
from spiel_swap.ratings.from_table.grids import read_grid, with_opponents_named
from spiel_swap.ratings.from_table.hints import Hints
from spiel_swap.ratings.from_table.lists import read_listing
from spiel_swap.ratings.from_table.shapes import find_listing, is_game
from spiel_swap.ratings.results import Results
from spiel_swap.tables import roles
from spiel_swap.tables.cells import read_sheets
from spiel_swap.tables.cells.objects import NOTHING, from_json, is_frame, object_table
from spiel_swap.tables.columns import headed
from spiel_swap.tables.header import find_table, with_rectangles
from spiel_swap.tables.questions import Reading, Said, answer
from spiel_swap.tables.sheet import SAMPLE_ROWS, Sheet, Source, Table

_JSON = ".json", ".jsonl", ".ndjson"
_Finder = Callable[[Hints], tuple[Table, Source] | None]  # None if the data can only be a game.


def read_contest(data: Any, hints: Hints, loading: Loading) -> Contest:
    """The rating game of ``data``."""
    data = list(data) if isinstance(data, Iterator) and not hasattr(data, "read") else data
    find = _finder(data, loading)

    def read(hints: Hints) -> Contest:
        if (found := find(hints)) is None:
            return _of_game(data, hints, loading)
        table, source = _without_ignored(*found, hints), found[1]
        if (is_frame(data) or source.separator or is_file(data)) and is_game(table, hints, source):
            shared = {field.name: getattr(hints, field.name) for field in dataclasses.fields(Said)}
            return _of_game(TableSource(data, Choices(**shared)), hints.also(vars(Said())), loading)
        with with_rectangles(source):
            return contest_of(_results(table, hints, source))

    return answer(read, hints, _outline)


def _results(table: Table, hints: Hints, source: Source) -> Results:
    if crosstable := with_opponents_named(table, hints, source):
        results = with_mirror_images(read_grid(crosstable, hints, source), hints, source)
    elif listing := find_listing(table, hints, source):
        results = read_listing(listing, hints, source)
    else:
        results = with_mirror_images(read_grid(table, hints, source), hints, source)
    ending = roles.account_for(source)
    results = completed(results, hints, source)
    names = f"; the agents are {display.some(results.agents)}"
    names += f"; the tasks are {display.some(results.others)}" * (results.against == "tasks")
    return dataclasses.replace(results, reading=results.reading + names + ending)


def _outline(contest: Contest) -> str:
    agents, *_, others = contest.names
    tasks = contest.results is not None and contest.results.against == "tasks"
    on = f" on {display.counted(len(others), 'task')} ({display.some(others)})" * tasks
    return f"{display.counted(len(agents), 'agent')} ({display.some(agents)}){on}"


def _without_ignored(table: Table, source: Source, hints: Hints) -> Table:
    unwanted = {headed(table, name, source): "as asked" for name in hints.ignore}
    source.account.columns |= unwanted
    if not (columns := [column for column in table.columns if column not in unwanted]):
        raise source.error("every column is ignored. Check ignore (--ignore).")
    return table._replace(columns=columns)


def _of_game(data: Any, hints: Hints, loading: Loading) -> Contest:
    game = load(_as_printed(data), loading)
    hints.refuse(hints.said, "a game")
    return GameContest(game)


def _as_printed(payoffs: Any) -> Any:
    if type(payoffs) in (list, tuple):
        return type(payoffs)(map(_as_printed, payoffs))
    return as_printed(payoffs) if isinstance(payoffs, np.ndarray) else payoffs


def _finder(data: Any, loading: Loading) -> _Finder:
    """What finds the table in ``data``, under any hints. It reads the cells only once."""
    source = Source("The data", loading.deadline, may_lack_numbers=True, attempts=loading.tables)
    if isinstance(data, str | os.PathLike):
        name = os.fspath(data)
        source = dataclasses.replace(source, name=display.printable(name))
        if name.lower().endswith(_JSON):
            data = from_json(files.read_bytes(data), source)
        elif name.lower().endswith(".npy"):
            with checks.explained(f"{source.name} is not an array", "Write it with numpy.save."):
                stream = io.BytesIO(files.read_bytes(data))
                data = np.lib.format.read_array(stream, allow_pickle=False)
        elif is_table_file(name) or (os.path.isfile(name) and not is_file(name)):
            sheets = functools.cache(functools.partial(read_sheets, files.read_bytes(data), source))
            return lambda hints: _in_sheets(sheets(hints.sheet), hints, source)
        else:
            return lambda hints: None
    tables = functools.cache(functools.partial(object_table, data, source))

    def find(hints: Hints) -> tuple[Table, Source] | None:
        unfit = ["cells", "header", *["sheet"] * (not isinstance(data, dict))]
        hints.refuse(unfit, "data that are not in a workbook or a text file")
        if (found := tables(hints.sheet)) is None:
            return None
        table, own = found
        return table, own.anew([table.header, *table.body], hints)

    return find


def _in_sheets(sheets: list[Sheet], hints: Hints, file: Source) -> tuple[Table, Source]:
    full = [one for one in sheets if sum(len(row.cells) > 1 for row in one.rows[:SAMPLE_ROWS]) > 1]
    if len(full) > 1:
        titles = [one.title for one in full]
        alone = (Reading(f"the sheet {title!r}", {"sheet": title}) for title in titles)
        raise file.error(f"the sheets {display.listed(titles)} all hold tables.", *alone)
    if not (full or (sheets and hints.cells)):
        raise file.error(NOTHING)
    rows, source, _ = (full or sheets)[0].anew(hints, len(sheets) > 1 or bool(hints.sheet))
    table = find_table(rows, source, hints.cells)
    if not table.body:
        raise source.error(NOTHING)
    return table, source
