"""The regions of a table: its blocks, if it holds several grids, and each grid's margins."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap.tables import headings
from spiel_swap.tables.columns import holds_tuples, is_wordy
from spiel_swap.tables.header import has_payoffs, is_bare, used_columns, with_index_names
from spiel_swap.tables.numbers import Cell, is_number, is_payoff, is_tuple, plain_values
from spiel_swap.tables.questions import Reading
from spiel_swap.tables.sheet import NO_HEADER, Row, Source, Table, filled_in, text_in

_TALLEST_BLOCK = 5000  # Rows. A table with no second block by then is not searched further.
_LEAST_COUNT = 3  # Fewer numbers than this count up from 0 by chance too often.


def find_blocks(table: Table, source: Source) -> list[Table]:
    """The blocks, in reading order. Most tables are one."""
    if not table.header.cells:
        return [table]
    opening = table._replace(body=table.body[:_TALLEST_BLOCK])
    stacked = _stacked(table, source) if len(_stacked(opening, source)) > 1 else [table]
    if len(stacked) > 1:
        stacked = [block._replace(columns=used_columns(block, source)) for block in stacked]
    return [block for row in stacked for block in _side_by_side(row)]


def bare_blocks(table: Table, source: Source) -> list[Table]:
    """The blocks of a table that has numbers alone, between its empty rows, titles and columns."""
    rows = table.body if _has_pandas_header(table, source) else [table.header, *table.body]
    spacing = min(
        below.number - row.number for row, below in itertools.pairwise([table.header, *table.body])
    )
    blocks, titles, last = [], list(table.above), None
    for row in rows:
        if not any(map(is_payoff, row.cells)):
            titles.append(row)
            continue
        if last is None or row.number - last.number > spacing:
            blocks.append(Table(NO_HEADER, [], table.columns, titles))
        blocks[-1].body.append(row)
        titles, last = [], row
    runs = itertools.groupby(enumerate(table.columns), lambda pair: pair[1] - pair[0])
    groups = [[column for _, column in run] for _, run in runs]
    if min(map(len, groups)) == 1:  # The columns are only spaced out.
        groups = [table.columns]
    return [block._replace(columns=columns) for block in blocks for columns in groups]


def titles_of(blocks: Sequence[Table]) -> list[str]:
    """What tells the blocks apart: the text over each, in its corner or under it; or nothing."""
    over = [[_text(row, block) for row in reversed(block.above)] for block in blocks]
    under = [[_text(row, block) for row in block.below] for block in blocks]
    corners = [block.heading(block.columns[0]) for block in blocks]
    places = [*zip(*over, strict=False), corners, *zip(*under, strict=False)]
    if all(_is_captioned(block) for block in blocks):
        places.insert(0, [texts[0] for texts in under])
    are_titles = (
        texts
        for texts in places
        if all(texts) and len(set(texts)) == len(blocks) and not any("\\" in one for one in texts)
    )
    # Titles that belong together often share a word, which a title over them all does not.
    return list(max(are_titles, key=headings.share_a_word, default=[]))


def _has_pandas_header(table: Table, source: Source) -> bool:
    """Whether the first row of bare numbers is 0, 1, 2, ..., as pandas names its columns."""
    labels, height = list(map(text_in, table.header.filled)), len(table.body)
    if labels != list(map(str, range(len(labels)))) or height + 1 == len(labels):
        return False
    if height == len(labels) < _LEAST_COUNT:
        raise source.cell_error(
            table.header,
            table.columns[0],
            "starts a row that could be payoffs, or the numbers that pandas gives to columns. Add "
            "names for the rows and the columns, and say the structure (--structure).",
        )
    return len(labels) >= _LEAST_COUNT


def _is_captioned(block: Table) -> bool:
    """Whether a remark is under the block, and nearer than any title over it."""
    if not block.below or not block.above:
        return bool(block.below)
    return block.below[0].number - block.body[-1].number < (
        block.header.number - block.above[-1].number
    )


def _text(row: Row, block: Table) -> str:
    cells = row.cells[block.columns[0] : block.columns[-1] + 1]
    return " ".join(dict.fromkeys(text_in(cell) for cell in cells if cell != ""))


def _stacked(table: Table, source: Source) -> list[Table]:
    """A block starts where a name comes again after a title or a header."""
    if is_bare(table):
        return [table]
    labels = table.header.filled[-1:] + table.header.cells[table.columns[0] + 1 :]
    known: set[Cell] = set(labels) - {""}
    blocks, between = [table._replace(body=[], below=[])], []
    for row, following in source.in_time(itertools.pairwise([*table.body, None])):
        assert row is not None
        if blocks[0].body and _interrupts(row, following, table):
            between.append(row)
            continue
        if between and row.filled[0] in known:
            blocks[-1] = blocks[-1]._replace(below=between)
            blocks.append(_headed(between, known, table, source))
        else:
            blocks[-1].body.extend(between)
        blocks[-1].body.append(row)
        known.update(row.filled[:1])
        between = []
    blocks[-1] = blocks[-1]._replace(below=[*between, *table.below])
    is_whole = all(
        len(block.body) == len(blocks[0].body) or block.header.number != table.header.number
        for block in blocks
    )
    return blocks if len(blocks) > 1 and is_whole else [table]


def _interrupts(row: Row, following: Row | None, table: Table) -> bool:
    """Whether the row is a title or a header, even one with numbers in it."""
    if not has_payoffs(row) or "\\" in str(row.filled[0]):
        return True
    first, start = table.body[0], table.columns[0] + 1
    is_title = len(row.cells) < len(first.cells) and sum(map(is_payoff, row.filled)) == 1
    starts_again = following is not None and following.filled[0] == first.filled[0]
    is_header = row.cells[start:] == table.header.cells[start:]
    return is_title or (is_header and (starts_again or row.start > first.start))


def _headed(between: list[Row], known: set[Cell], first: Table, source: Source) -> Table:
    """A block with no body yet, from the rows before it. It may share the first one's header."""

    def is_header(row: Row) -> bool:
        # Spaces cut a title into as many cells as a header has.
        is_labels = source.separator != " " or row.start or known.intersection(row.filled)
        return bool(is_labels) and len(row.filled) >= min(2, len(first.columns) - 1)

    headers = [place for place, row in enumerate(between) if is_header(row)]
    if not headers:
        block, names = Table(first.header, [], [], between), between[-1:]
        names = [row for row in names if len(row.cells) <= first.columns[0] + 1]
    else:
        header = between[headers[-1]]
        if (
            not header.start
            and len(header.cells) == len(first.header.cells) - 1
            and not first.heading(0)
        ):
            header = Row(header.number, ["", *header.cells])
        block, names = Table(header, [], [], between[: headers[-1]]), between[headers[-1] + 1 :]
    return with_index_names(block, names[-1]) if names else block


def _side_by_side(table: Table) -> Iterator[Table]:
    """A block starts at a column that has the names again, with the header's labels after it."""
    columns, start = table.columns, 0
    names = set(table.cells(columns[0]))
    labels: set[Cell] = set()  # Those of the first block.
    for place, (column, following) in enumerate(itertools.pairwise(columns[1:]), 1):
        heading, label = table.header.at(column), table.header.at(following)
        is_alike = label in labels and set(table.cells(column)) == names
        is_turned = label in names and len(labels) > 1 and set(table.cells(column)) == labels
        if (is_alike or is_turned) and heading not in labels and heading not in names - {""}:
            yield table._replace(columns=columns[start:place])
            start = place
        elif not start and heading != "":
            labels.add(heading)
    yield table._replace(columns=columns[start:])


class Margins(NamedTuple):
    """A grid, its columns of names, and its columns of payoffs."""

    table: Table
    names: list[int]
    columns: list[int]


def find_margins(
    table: Table, size: int, is_repeated: bool, is_square: bool, source: Source
) -> Margins:
    """The margins of a grid that has ``size`` numbers in each cell.

    ``is_repeated`` says that another block has the same first row and column, which are thus names.
    ``is_square`` says that the rows and the columns are known to be the same things.
    """
    first, *rest = table.columns
    if not table.header.cells or not rest:
        has_names = bool(rest) and source.has_header is False and is_wordy(table, first)
        return Margins(table, [first], rest) if has_names else Margins(table, [], table.columns)
    if size > 1:
        _check_for_names(table, source)
    elif _may_lack_names(table) and not is_repeated:
        if not is_wordy(table, first) and not _has_row_names(table, is_square, source):
            return Margins(table, [], table.columns)
        if is_wordy(table, first) and not _has_header(table, is_square, source):
            table = table._replace(header=NO_HEADER, body=[table.header, *table.body])
            return Margins(table, [first], rest)
    names = [first]
    while len(rest) > 1 and _goes_on_naming(table, names, rest[0], size):
        names.append(rest.pop(0))
    return Margins(table, names, rest)


def _check_for_names(table: Table, source: Source) -> None:
    """Refuses to take payoffs for names, which are tuples only if those on both sides are."""
    first, last = table.columns[0], table.columns[-1]
    corner, beside = table.header.at(first), list(map(is_tuple, table.cells(first)))
    in_header = is_payoff(table.header.at(last)) and any(map(is_tuple, table.header.cells))
    if corner != "" and in_header and (is_tuple(corner) or not any(beside)):
        raise source.cell_error(
            table.header,
            last,
            "holds payoffs, but no header is above it. Put the names of the actions in a first "
            "row and a first column.",
        )
    if corner != "" and all(beside) and not in_header:
        raise source.cell_error(
            table.body[0],
            first,
            "holds payoffs, where the name of an action is expected. Add a first column of names; "
            "or if these are names, leave the corner empty.",
        )


def _may_lack_names(table: Table) -> bool:
    """A corner that is empty or names the players shows that there are names on both sides."""
    corner = table.heading(table.columns[0])
    is_shown = not corner or re.search(r"[\\/]", corner) or table.index_width or table.header_name
    return not is_shown


def _has_row_names(table: Table, is_square: bool, source: Source) -> bool:
    """For a first column of numbers, under a heading."""
    first, *rest = table.columns
    if all(is_number(table.header.at(column)) for column in rest):
        return not is_number(table.header.at(first))
    if table.index_width == 0:  # A DataFrame has the names in its index.
        return False
    if len({*map(table.heading, rest)}) < len(rest):  # The headings span several columns each.
        return True
    if (are_names := _are_names(table.cells(first), len(rest), is_square)) is None:
        raise source.cell_error(
            table.body[0],
            first,
            "starts a column of numbers that could be payoffs, or the names of actions. If they "
            "are names, empty the cell above them; otherwise add a column of names.",
        )
    return are_names


def _has_header(table: Table, is_square: bool, source: Source) -> bool:
    """For a first row that starts with a word, as the rows under it do."""
    labels = [table.header.at(column) for column in table.columns[1:]]
    if table.index_width is not None or source.has_header or not all(map(is_number, labels)):
        return True
    if (are_names := _are_names(labels, len(table.body), is_square)) is None:
        raise source.cell_error(
            table.header,
            table.columns[1],
            "starts a row of numbers that could be payoffs, or the names of actions. If they are "
            "names, empty the cell before them; otherwise add a row of names.",
            Reading("names", {"header": True}),
            Reading("numbers", {"header": False}),
        )
    return are_names


def _are_names(line: Sequence[Cell], others: int, is_square: bool) -> bool | None:
    """Whether a line of numbers, with ``others`` more beside it, names actions; None if it may.

    Numbers that are names come in order. Payoffs do so only by chance, and often fill a square.
    """
    values = plain_values([re.sub(r"[^-\d.]", "", str(cell).replace(",", ".")) for cell in line])
    if others == 1 or values is None:
        return False
    steps = np.diff(values)
    if not ((steps > 0).all() or (steps < 0).all()):
        return False
    if is_square:
        return others == len(line)
    is_regular = (values == values.round()).all() or np.allclose(steps, steps[:1])
    is_scale = is_regular and 0 <= values[0] <= values[-1]
    return False if others + 1 == len(line) and not is_scale else None


def _goes_on_naming(table: Table, names: list[int], column: int, size: int) -> bool:
    """Whether ``column`` has names too: those before it do not yet tell the rows apart."""
    if column < (table.index_width or 0):
        return True
    if holds_tuples(table, column):
        return False
    if column < table.header.start:
        return True
    keys = set(zip(*(filled_in(table.cells(name)) for name in names), strict=True))
    if len(keys) == len(table.body):
        return False
    if is_wordy(table, column) or (size > 1 and not is_tuple(table.body[0].at(column))):
        return True
    # Numbers are names after a column of players, and before a lone column of payoffs.
    follows_players = len(names) == 1 and headings.says_player(table.heading(names[0]))
    last = table.columns[-1]
    return follows_players or headings.role(table.heading(last)) in headings.EARNINGS
