"""From any data to the game that rates its agents."""

import dataclasses
import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from spiel_swap._runtime import files
from spiel_swap._util import checks, display
from spiel_swap._util.arrays import as_printed
from spiel_swap._util.encoding import decode
from spiel_swap.games.base import Loading
from spiel_swap.games.files.read import is_file, is_table_file
from spiel_swap.games.from_table.games import Choices, listed
from spiel_swap.games.load import TableSource, load
from spiel_swap.ratings.contests import Contest, GameContest, contest_of
from spiel_swap.ratings.from_table.completion import completed, with_mirror_images
from spiel_swap.ratings.from_table.grids import read_grid
from spiel_swap.ratings.from_table.hints import Hints, offer
from spiel_swap.ratings.from_table.lists import read_listing
from spiel_swap.ratings.from_table.shapes import find_listing, is_game
from spiel_swap.tables import headings
from spiel_swap.tables.cells import read_sheets
from spiel_swap.tables.cells.objects import as_cell, frame_table, is_frame, is_labelled
from spiel_swap.tables.columns import headed
from spiel_swap.tables.header import find_table
from spiel_swap.tables.numbers import Cell
from spiel_swap.tables.sheet import (
    FRAME,
    NO_HEADER,
    SAMPLE_ROWS,
    Row,
    Source,
    Table,
    gathered,
)

_JSON = ".json", ".jsonl", ".ndjson"
_NOTHING = "there is no table of results. Give a row for each agent, or for each match."


def read_contest(data: Any, hints: Hints, loading: Loading) -> Contest:
    """The rating game of ``data``."""
    if (found := table_in(data, hints, loading)) is None:
        return _of_game(data, hints, loading)
    table, source = found
    unwanted = [headed(table, heading, source) for heading in hints.ignore]
    table = table._replace(columns=[column for column in table.columns if column not in unwanted])
    if not table.columns:
        raise source.error("every column is ignored. Check ignore (--ignore).")
    if (is_frame(data) or source.separator or is_file(data)) and is_game(table, hints, source):
        choices = Choices(sheet=hints.sheet, decimal=hints.decimal)
        rest = dataclasses.replace(hints, sheet=None, decimal=None)
        return _of_game(TableSource(data, choices), rest, loading)
    if listing := find_listing(table, hints, source):
        results = read_listing(listing, hints, source)
    else:
        results = with_mirror_images(read_grid(table, hints, source), hints, source)
    return contest_of(completed(results, hints, source))


def _of_game(data: Any, hints: Hints, loading: Loading) -> Contest:
    game = load(_as_printed(data), loading)
    hints.refuse([field.name for field in dataclasses.fields(hints)], "a game")
    return GameContest(game)


def _as_printed(payoffs: Any) -> Any:
    if type(payoffs) in (list, tuple):
        return type(payoffs)(map(_as_printed, payoffs))
    return as_printed(payoffs) if isinstance(payoffs, np.ndarray) else payoffs


def table_in(data: Any, hints: Hints, loading: Loading) -> tuple[Table, Source] | None:
    """The table of cells in ``data``; None if the data can only be a game."""
    source = Source("The data", loading.deadline, decimal=hints.decimal, may_lack_numbers=True)
    if isinstance(data, str | os.PathLike):
        return _of_file(data, hints, source)
    hints.refuse(["sheet"], "data that are not in a workbook")
    return _of_object(data, source)


def _of_file(path: files.AnyPath, hints: Hints, source: Source) -> tuple[Table, Source] | None:
    name = os.fspath(path)
    source, ending = dataclasses.replace(source, name=display.printable(name)), name.lower()
    if ending.endswith(_JSON):
        return _of_object(_json(files.read_bytes(path), source), source)
    if ending.endswith(".npy"):
        with checks.explained(f"{source.name} is not an array", "Write it with numpy.save."):
            array = np.lib.format.read_array(io.BytesIO(files.read_bytes(path)), allow_pickle=False)
        return _of_object(array, source)
    if is_table_file(name) or (os.path.isfile(name) and not is_file(name)):
        return _of_sheet(files.read_bytes(path), hints, source)
    return None


def _of_sheet(data: bytes, hints: Hints, source: Source) -> tuple[Table, Source]:
    sheets = read_sheets(data, source, hints.sheet)
    full = [one for one in sheets if sum(len(row.cells) > 1 for row in one.rows[:SAMPLE_ROWS]) > 1]
    if not full:
        raise source.error(_NOTHING)
    if len(full) > 1:
        raise source.error(
            f"the sheets {listed([one.title for one in full])} all hold tables. Choose one, as in "
            f"{offer('sheet', full[0].title)}."
        )
    rows, source, title = full[0]
    source = dataclasses.replace(source, sheet=title if len(sheets) > 1 or hints.sheet else "")
    table = find_table(rows, source)
    if not table.body:
        raise source.error(_NOTHING)
    return table, source


def _json(data: bytes, source: Source) -> Any:
    """One value, or one on each line."""
    text = decode(data)
    with checks.explained(f"{source.name} is not JSON", "Mend it, or save the table as .csv."):
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in source.in_time(text.split("\n")) if line.strip()]


def _of_object(data: Any, source: Source) -> tuple[Table, Source] | None:
    if is_labelled(data):
        return _of_frame(data.to_frame("score") if data.ndim == 1 else data, source)
    if isinstance(data, np.ndarray) and data.ndim <= 2:
        if data.dtype.names:
            return _of_rows(data.dtype.names, data, source)
        data = as_printed(data).tolist()
    if isinstance(data, Mapping | list | tuple) and not data:
        raise source.error(_NOTHING)
    if isinstance(data, Mapping):
        return _of_mapping(data, source)
    if not isinstance(data, list | tuple) or is_labelled(data[0]):
        return None
    if all(isinstance(row, Mapping) for row in data):
        keys = list({key: None for row in data for key in row})
        return _of_rows(keys, (map(row.get, keys) for row in data), source)
    if _is_line(data[0]) and not any(map(_is_line, data[0])):
        return _of_rows(getattr(data[0], "_fields", ()), _lines(data, source), source)
    if np.isscalar(data[0]):
        raise source.error(_NOTHING)
    return None


def _of_frame(frame: Any, source: Source) -> tuple[Table, Source]:
    source = dataclasses.replace(source, name=FRAME)
    if frame.empty:
        raise source.error(_NOTHING)
    # The table reader drops an index of integers that has no name, and makes text of labels.
    is_numbered = frame.index.dtype.kind in "iu"
    table, source = frame_table(
        frame.rename_axis(frame.index.name or " ") if is_numbered else frame, source
    )
    if is_numbered:
        for row, label in zip(table.body, frame.index.tolist(), strict=True):
            row.cells[0] = float(label)
    if frame.columns.dtype.kind in "iu":
        table.header.cells[-frame.shape[1] :] = map(float, frame.columns)
    return table, source


def _of_mapping(data: Mapping[Any, Any], source: Source) -> tuple[Table, Source]:
    """A dict of agents, of the columns of a list, or of pairs."""
    values = [dict(value) if is_labelled(value) else value for value in data.values()]
    if all(isinstance(value, Mapping) for value in values):
        others = list({other: None for value in values for other in value})
        rows = ([agent, *map(own.get, others)] for agent, own in zip(data, values, strict=True))
        return _of_rows(["", *others], rows, source)
    if all(isinstance(key, tuple) for key in data):
        return _of_rows((), _lines([(*key, data[key]) for key in data], source), source)
    lines, keys = _lines(values, source), list(map(str, data))
    has_names = any(isinstance(cell, str) for line in lines for cell in line[:1])
    if has_names or any(headings.says_outcome(key) or key == "score" for key in keys):
        return _of_rows(keys, zip(*lines, strict=True), source)
    rows = ([agent, *line] for agent, line in zip(data, lines, strict=True))
    return _of_rows(["", *range(len(lines[0]))], rows, source)


def _is_line(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _lines(lines: Sequence[Any], source: Source) -> Sequence[Any]:
    if not all(map(_is_line, lines)) or len(set(map(len, lines))) > 1 or not len(lines[0]):
        raise source.error(
            "the entries must all be lists of one length, or all be dicts. Write None for a "
            "missing score."
        )
    return lines


def _of_rows(
    header: Sequence[Any], rows: Iterable[Iterable[Any]], source: Source
) -> tuple[Table, Source]:
    records = enumerate(source.in_time(rows), 1)
    body = gathered(Row(number, list(map(_cell, row))) for number, row in records)
    top = Row(0, list(map(_cell, header))) if header else NO_HEADER
    table = Table(top, body, list(range(len(body[0].cells))), index_width=0)

    def place(row: int, column: int) -> str:
        return f"row {row - 1}, column {table.heading(column) or column!r}" if row else "a label"

    return table, dataclasses.replace(source, place=place)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    return "" if value is None or value != value else as_cell(value)
