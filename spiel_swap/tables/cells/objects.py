"""The cells of a pandas DataFrame. It is known by its attributes, so pandas is not needed."""

import dataclasses
import decimal
import numbers
import re
from typing import Any

import numpy as np

from spiel_swap._util.arrays import as_printed
from spiel_swap.tables.numbers import Cell, is_tuple
from spiel_swap.tables.sheet import Row, Source, Table, gathered

_UNNAMED = re.compile(r"^Unnamed: \d+(_level_\d+)?$")  # What pandas calls an empty heading.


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


def frame_table(frame: Any, source: Source) -> tuple[Table, Source]:
    """The frame as a file would hold it, and a source that names cells by their labels."""
    index = frame.index
    columns = [_cells(frame.iloc[:, column]) for column in range(frame.shape[1])]
    # An unnamed index of integers is no column of a list, unless no column has actions.
    has_only_tuples = all(is_tuple(cells[0]) for cells in columns if cells[0] != "")
    is_indexed = index.dtype.kind not in "iu" or bool(index.name) or has_only_tuples
    levels = _levels(index) if is_indexed else []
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
    return [[_UNNAMED.sub("", label) for label in labels] for labels in levels]


def _index_headings(index: Any) -> list[str]:
    """What a file would have above the index: the players of a list, or the corner of a grid."""
    if index.nlevels == 1:
        return [str(index.name or "")]
    return [f"player {p}" if name is None else str(name) for p, name in enumerate(index.names)]


def _cells(column: Any) -> list[Cell]:
    if column.dtype.kind in "iuf":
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
    if isinstance(value, numbers.Real | decimal.Decimal) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()
