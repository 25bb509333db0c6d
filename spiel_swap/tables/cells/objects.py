"""The cells of JSON and of Python's objects. Those of pandas are known without importing it."""

import dataclasses
import decimal
import json
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from spiel_swap._util import checks, display
from spiel_swap._util.arrays import as_printed
from spiel_swap._util.encoding import decode
from spiel_swap.tables import headings
from spiel_swap.tables.numbers import Cell, is_score, is_tuple
from spiel_swap.tables.questions import Reading
from spiel_swap.tables.sheet import FRAME, NO_HEADER, Row, Source, Table, Whole, gathered

_UNNAMED = re.compile(r"^Unnamed: \d+(_level_\d+)?$")  # What pandas calls an empty heading.
_EXACT = 2**53  # A float holds every integer up to this.
_MISSING = "NoneType", "NAType", "NaTType"

NOTHING = "there is no table of results. Give a row for each agent, or for each match."


def is_labelled(value: Any) -> bool:
    """Whether ``value`` is a DataFrame or a Series."""
    return hasattr(value, "axes") and hasattr(value, "iloc")


def is_frame(value: Any) -> bool:
    """Whether ``value`` is a DataFrame."""
    return is_labelled(value) and value.ndim == 2


def labels_of(axis: Any) -> list[str]:
    """The labels of an index, as text."""
    return [
        str(label).removesuffix(".0") if isinstance(label, float) else str(label) for label in axis
    ]


def is_unlabelled(axis: Any) -> bool:
    """Whether the axis just counts from 0, as pandas makes it by default."""
    return list(axis) == list(range(len(axis)))


def frame_table(frame: Any, source: Source, keeps_index: bool = False) -> tuple[Table, Source]:
    """The frame as a file would hold it, and a source that names cells by their labels.

    With ``keeps_index``, an index of integers is a column of them, even if it has no name.
    """
    index = frame.index
    columns = [_cells(frame.iloc[:, column]) for column in range(frame.shape[1])]
    # An unnamed index of integers is no column of a list, unless no column has actions.
    has_only_tuples = all(is_tuple(cells[0]) for cells in columns if cells[0] != "")
    is_indexed = index.dtype.kind not in "iu" or bool(index.name) or has_only_tuples
    levels: list[Any] = _levels(index) if is_indexed else []
    if keeps_index and index.dtype.kind in "iu":
        levels, is_indexed = [_cells(index.to_series())], True
    *upper, headings = _levels(frame.columns)
    *upper_names, name = (str(name or "") for name in frame.columns.names)
    headings = _index_headings(index)[: len(levels)] + headings
    corners = ([*[""] * len(levels), name][1:] for name in upper_names)
    above = [Row(0, [*corner, *labels]) for corner, labels in zip(corners, upper, strict=True)]
    records = source.in_time(zip(*levels, *columns, strict=True))
    body = gathered(Row(number, list(record)) for number, record in enumerate(records, 1))

    def place(row: int, column: int) -> str:
        if not row:
            return f"the label of column {headings[column]!r}"
        return f"the cell at {labels_of(index[row - 1 : row])[0]!r}, {headings[column]!r}"

    table = Table(
        Row(0, list(headings)),
        body,
        list(range(len(headings))),
        above,
        header_name=name,
        index_width=len(levels),
        row_labels=() if is_indexed or _only_counts_rows(frame) else labels_of(index),
    )
    return table, dataclasses.replace(source, place=place)


def _only_counts_rows(frame: Any) -> bool:
    """Whether an index of integers says nothing that the order of the rows does not."""
    rows, headings = map(labels_of, frame.axes)
    is_in_order = is_unlabelled(frame.index) and (rows == headings or set(rows) != set(headings))
    return is_in_order or not frame.index.is_unique


def _levels(axis: Any) -> list[list[str]]:
    levels = (labels_of(axis.get_level_values(level)) for level in range(axis.nlevels))
    return [["" if _UNNAMED.match(label) else label for label in labels] for labels in levels]


def _index_headings(index: Any) -> list[str]:
    """What a file would have above the index: the players of a list, or the corner of a grid."""
    if index.nlevels == 1:
        return [str(index.name or "")]
    return [f"player {p}" if name is None else str(name) for p, name in enumerate(index.names)]


def _cells(column: Any) -> list[Cell]:
    kind = column.dtype.kind
    if kind == "f" or (kind in "iu" and not (column.abs() > _EXACT).any()):
        cells = np.full(len(column), "", dtype=object)
        cells[column.notna().to_numpy()] = as_printed(column.dropna().to_numpy()).astype(float)
        return list(cells.tolist())
    values = column.astype(object).where(column.notna(), "").tolist()
    return [value.strip() if isinstance(value, str) else as_cell(value) for value in values]


def as_cell(value: Any) -> Cell:
    """Any of Python's values as a cell."""
    if isinstance(value, tuple | list | np.ndarray):
        return f"({'; '.join(str(as_cell(part)) for part in value)})"
    if isinstance(value, np.float16 | np.float32):
        return float(str(value))
    if isinstance(value, numbers.Integral) and abs(int(value)) > _EXACT:
        return Whole(decimal.Decimal(int(value)))
    if isinstance(value, numbers.Real | decimal.Decimal) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def from_json(data: bytes, source: Source) -> Any:
    """One value, or one on each line."""
    text = decode(data)
    with checks.explained(f"{source.name} is not JSON", "Mend it, or save the table as .csv."):
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in source.in_time(text.split("\n")) if line.strip()]


def object_table(data: Any, source: Source, key: str | None) -> tuple[Table, Source] | None:
    """The table in an object; None if it is none. ``key`` picks one of several lists of records."""
    if is_labelled(data):
        return _of_frame(data.to_frame("score") if data.ndim == 1 else data, source)
    if isinstance(data, np.ndarray) and data.ndim <= 2:
        if data.dtype.names:
            return _of_rows(data.dtype.names, data, source)
        data = as_printed(data).tolist()
    if isinstance(data, Mapping | list | tuple) and not data:
        raise source.error(NOTHING)
    if isinstance(data, Mapping):
        return _of_mapping(data, source, key)
    if not isinstance(data, list | tuple) or is_labelled(data[0]):
        return None
    if _are_records(data):
        records = [flat for record in source.in_time(data) for flat in _spread(_flat(record))]
        keys = list({key: None for record in records for key in record})
        return _of_rows(keys, (map(record.get, keys) for record in records), source)
    if _is_line(data[0]) and not any(map(_is_line, data[0])):
        return _of_rows(getattr(data[0], "_fields", ()), _lines(data, source), source)
    if np.isscalar(data[0]):
        raise source.error(NOTHING)
    return None


def _of_frame(frame: Any, source: Source) -> tuple[Table, Source]:
    """Integers stay integers, and an index of them stays a column."""
    source = dataclasses.replace(source, name=FRAME)
    if frame.empty:
        raise source.error(NOTHING)
    table, source = frame_table(frame, source, keeps_index=True)
    if frame.columns.dtype.kind in "iu":
        table.header.cells[-frame.shape[1] :] = map(as_cell, frame.columns)
    return table, source


def _of_mapping(data: Mapping[Any, Any], source: Source, key: str | None) -> tuple[Table, Source]:
    """A dict that holds a list of records; or a dict of rows, of columns, or of pairs."""
    if data.keys() >= {"columns", "data"}:  # As pandas writes with orient="split".
        labels = data.get("index", range(len(data["data"])))
        rows = ([label, *row] for label, row in zip(labels, data["data"], strict=False))
        return _of_rows(["", *data["columns"]], rows, source)
    if lists := {str(name): one for name, one in _flat(data).items() if _are_records(one)}:
        lists.pop("schema.fields", None)  # As pandas writes with orient="table".
        if key not in lists and (key or len(lists) > 1):
            ways = (Reading(f"{name!r} alone", {"sheet": name}) for name in lists)
            raise source.error(f"it has the lists {display.listed([*lists])}.", *ways)
        source.account.remarks.append(f"the records are those of {key or next(iter(lists))!r}")
        found = object_table(lists[key or next(iter(lists))], source, None)
        assert found is not None
        return found
    values = [dict(value) if is_labelled(value) else value for value in data.values()]
    inner = [value for value in values if isinstance(value, Mapping)]
    if len(inner) == 1 and inner[0] and _are_records(list(inner[0].values())):
        return _of_mapping(inner[0], source, key)  # The rest only describes it.
    if len(inner) == len(values):
        return _of_nested(list(data), list(map(_flat, values)), source)
    if all(isinstance(key, tuple) for key in data):
        return _of_rows((), _lines([(*key, data[key]) for key in data], source), source)
    lines, keys = _lines(values, source), list(map(str, data))
    if _are_columns(keys, [line[0] for line in lines]):
        return _of_rows(keys, zip(*lines, strict=True), source)
    rows = ([agent, *line] for agent, line in zip(data, lines, strict=True))
    return _of_rows(["", *range(len(lines[0]))], rows, source)


def _of_nested(
    keys: list[Any], values: list[dict[Any, Any]], source: Source
) -> tuple[Table, Source]:
    """A dict of rows; or of columns, as ``DataFrame.to_dict`` gives, if they show that."""
    others = list({other: None for value in values for other in value})
    cells = [list(map(value.get, others)) for value in values]
    firsts = [line[0] for line in cells if line and not headings.says_missing(str(line[0]))]
    are_counted = list(map(str, keys)) == list(map(str, range(len(keys))))
    if not are_counted and _are_columns(list(map(str, keys)), firsts):
        return _of_rows(["", *keys], zip(others, *cells, strict=True), source)
    rows = ([key, *line] for key, line in zip(keys, cells, strict=True))
    is_wide = not are_counted and len(keys) <= len(others)  # Most tables are tall.
    return _of_rows(["", *others], rows, dataclasses.replace(source, may_be_turned=is_wide))


def _are_columns(keys: list[str], firsts: list[Any]) -> bool:
    has_names = any(isinstance(cell, str) and not is_score(cell) for cell in firsts)
    return has_names or any(headings.says_outcome(key) or key == "score" for key in keys)


def _are_records(value: Any) -> bool:
    is_list = isinstance(value, list | tuple) and len(value) > 0
    return is_list and all(isinstance(one, Mapping) for one in value)


def _flat(record: Mapping[Any, Any]) -> dict[Any, Any]:
    """Nested dicts under dotted names, as ``pandas.json_normalize`` gives them."""
    flat: dict[Any, Any] = {}
    for key, value in record.items():
        inner = _flat(value) if isinstance(value, dict) else None
        flat |= {key: value} if inner is None else {f"{key}.{k}": v for k, v in inner.items()}
    return flat


def _spread(record: dict[Any, Any]) -> list[dict[Any, Any]]:
    """A record that is little but a list of records, as a round is of games, gives one for each."""
    lists = [
        key for key, value in record.items() if isinstance(value, list) and _are_records(value)
    ]
    if len(lists) != 1 or len(record) > len(_flat(record[lists[0]][0])):
        return [record]
    inner = record.pop(lists[0])
    shared = inner[0].keys()
    outer = {f"outer.{key}" if key in shared else key: value for key, value in record.items()}
    return [outer | _flat(one) for one in inner]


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
    body = gathered(
        Row(number, [own if type(own) is float and own == own else _cell(own) for own in row])
        for number, row in records
    )
    top = Row(0, list(map(_cell, header))) if header else NO_HEADER
    table = Table(top, body, list(range(len(body[0].cells))), index_width=0)

    def place(row: int, column: int) -> str:
        return f"row {row - 1}, column {table.label(column)!r}" if row else "a label"

    return table, dataclasses.replace(source, place=place)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if _is_line(value):
        return as_cell(value)
    return "" if type(value).__name__ in _MISSING or value != value else as_cell(value)
