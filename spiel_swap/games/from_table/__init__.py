"""From a file of tables, or a DataFrame, to a game."""

import functools
from typing import Any

from spiel_swap._util import display
from spiel_swap._util.display import listed
from spiel_swap.errors import InputError, TooLargeError
from spiel_swap.games.base import Game, Loading
from spiel_swap.games.from_table.cube import Axis
from spiel_swap.games.from_table.games import Candidates, Choices, choose
from spiel_swap.games.from_table.grids import grid_candidates
from spiel_swap.games.from_table.lists import list_candidates
from spiel_swap.tables import headings
from spiel_swap.tables.cells import read_sheets
from spiel_swap.tables.cells.objects import frame_table
from spiel_swap.tables.columns import holds_tuples, is_wordy, lists_profiles
from spiel_swap.tables.header import find_table, has_payoffs, is_bare, with_rectangles
from spiel_swap.tables.numbers import is_number, is_tuple
from spiel_swap.tables.questions import Reading, answer
from spiel_swap.tables.regions import bare_blocks, find_blocks, titles_of
from spiel_swap.tables.sheet import FRAME, SAMPLE_ROWS, Sheet, Source, Table, text_in

_NOTHING_SAID = Choices()


def read_table_file(
    data: bytes, name: str, loading: Loading, said: Choices = _NOTHING_SAID
) -> Game:
    """The game in the bytes of a file. Errors call it ``name``."""
    file = Source(name, loading.deadline, attempts=loading.tables)
    sheets_of = functools.cache(functools.partial(read_sheets, data, file))

    def read(said: Choices) -> Game:
        sheets = sheets_of(said.sheet)
        numeric = [one for one in sheets if any(map(has_payoffs, one.rows[1:SAMPLE_ROWS]))]
        if len(numeric) > 1:
            source = file.anew([], said)
            return choose(_of_sheets(numeric, said, source), said, source)
        sheet = max(numeric or sheets, key=lambda one: len(one.rows), default=Sheet([], file))
        rows, source, _ = sheet.anew(said, is_named=bool(said.sheet) or len(sheets) > 1)
        with with_rectangles(source):
            table = find_table(rows, source, said.cells)
            return choose(_of_table(table, find_blocks(table, source), said, source), said, source)

    return answer(read, said, _outline)


def read_frame(frame: Any, loading: Loading, said: Choices = _NOTHING_SAID) -> Game:
    """The game in one DataFrame."""
    source = Source(FRAME, loading.deadline)
    if frame.empty:
        raise source.error("it is empty.")
    said.refuse(["sheet", "cells", "header"], "a DataFrame")
    table, source = frame_table(frame, source)

    def read(said: Choices) -> Game:
        own = source.anew([table.header, *table.body], said)
        return choose(_of_table(table, [table], said, own), said, own)

    return answer(read, said, _outline)


def _outline(game: Game) -> str:
    actions = (display.some(own.action_names or ()) for own in game.treeplexes)
    return f"the actions {' / '.join(actions)}"


def _of_table(table: Table, blocks: list[Table], said: Choices, source: Source) -> Candidates:
    first = without_row_numbers(blocks[0], said, source)
    if is_list(first, said, source):
        whole = table._replace(columns=table.columns[len(blocks[0].columns) - len(first.columns) :])
        return list_candidates(whole, said, source)
    blocks = _grids(table, blocks, said, source)
    titles = titles_of(blocks) if len(blocks) > 1 else []
    across = Axis("blocks", titles) if titles else Axis.counting("blocks", len(blocks))
    return grid_candidates([(block, source) for block in blocks], across, said, source)


def _grids(table: Table, blocks: list[Table], said: Choices, source: Source) -> list[Table]:
    if not table.header.cells:
        return [table]
    if table.index_width is not None or source.has_header or not is_bare(table):
        return [without_row_numbers(block, said, source) for block in blocks]
    return bare_blocks(table, source)


def _of_sheets(sheets: list[Sheet], said: Choices, source: Source) -> Candidates:
    """Sheets are the blocks of one game if their grids agree, and otherwise a game each."""
    titles = [sheet.title for sheet in sheets]
    alone = [Reading(f"the sheet {title!r} alone", {"sheet": title}) for title in titles]
    doubt = f"the sheets {listed(titles)} all hold numbers"
    try:
        blocks = [_one_grid(sheet, said) for sheet in sheets]
        if all(blocks) and (said.payoffs or not said.structure):
            grids = [*filter(None, blocks)]
            source.account.sheets += [own for _, own in grids]
            found = grid_candidates(grids, Axis("sheets", titles), said, source)
            if any(reading.make for reading in found.readings):
                return found
            return found._replace(readings=[*alone, *found.readings])
    except TooLargeError:
        raise
    except InputError as error:
        doubt += (
            f", and are not one game ({str(error).removeprefix(f'{source.name}: ').rstrip('.')})"
        )
    return Candidates(alone, f"{doubt}.")


def _one_grid(sheet: Sheet, said: Choices) -> tuple[Table, Source] | None:
    rows, source, _ = sheet.anew(said, is_named=True)
    table = find_table(rows, source, said.cells)
    blocks = find_blocks(table, source)
    if is_list(without_row_numbers(blocks[0], said, source), said, source):
        return None
    first, *rest = _grids(table, blocks, said, source)
    return None if rest else (first, source)


def without_row_numbers(table: Table, said: Choices, source: Source) -> Table:
    """The table without the unnamed first column in which pandas and R number the rows."""
    first, *rest = table.columns
    if table.heading(first) or len(rest) < 2 or source.is_stated or not table.header.cells:
        return table
    if _repeats(table, first) or not all(map(is_number, table.cells(first))):
        return table
    inner = table._replace(columns=rest)
    # A header of numbers over a body of numbers is a grid's.
    has_words = not is_number(table.header.at(rest[0])) or any(is_wordy(table, c) for c in rest)
    is_listed = has_words and len(rest) > 2 and is_list(inner, said, source)
    if not (is_listed or is_wordy(table, rest[0])):
        return table
    source.account.columns[first] = "row numbers"
    return inner


def is_list(table: Table, said: Choices, source: Source) -> bool:
    """Whether the table has a row for each profile."""
    columns = table.columns
    if said.types or said.probability or (said.actions and said.payoffs):
        return True
    figures = [column for column in columns[1:] if not is_wordy(table, column)]
    if len(columns) < 2 or (figures and holds_tuples(table, figures[-1])):
        return False
    if said.actions or not table.heading(columns[0]):
        return bool(said.actions) or (not table.header.cells and _repeats_words(table))
    if len(columns) == 2:
        has_pairs = any(map(is_tuple, table.cells(columns[1]))) and not source.has_decimal_commas
        return not has_pairs and not said.structure and not is_bare(table)
    if any(_lists_players(table, column, said) for column in columns[:-1]):
        return False
    if len(figures) < len(columns) - 1:  # A second column has words.
        return True
    is_merged = "" in table.cells(columns[0]) and lists_profiles(table, columns[:2])
    if is_merged or is_wordy(table, columns[0]):
        return is_merged or _repeats(table, columns[0])
    return _is_list_of_numbers(table, said)


def _repeats(table: Table, column: int) -> bool:
    cells = [cell for cell in table.cells(column) if cell != ""]
    return len(set(cells)) < len(cells)


def _repeats_words(table: Table) -> bool:
    return is_wordy(table, table.columns[0]) and _repeats(table, table.columns[0])


def _is_list_of_numbers(table: Table, said: Choices) -> bool:
    """With no word in the body, a list looks much like a grid that has no names for its rows."""
    columns, count = table.columns, len(table.body)
    titles, repeats = [table.heading(column) for column in columns], _repeats(table, columns[0])
    is_headed = any(headings.role(title) in headings.EARNINGS for title in titles)
    if is_headed and (repeats or len(set(titles)) == len(titles)):
        return any(_repeats(table, column) for column in columns)
    if said.structure:
        return len(columns) == 3 < count and lists_profiles(table, columns[:2])
    if repeats and lists_profiles(table, columns[: max(len(columns) // 2, 2)]):
        return True
    return repeats and count != len(columns) and not is_number(titles[0])


def _lists_players(table: Table, column: int, said: Choices) -> bool:
    """Whether a column says whose payoffs each row has. The header then holds actions."""
    if not said.payoffs and not is_wordy(table, column):
        return False
    labels = set(map(text_in, set(table.cells(column)) - {""}))
    others = [other for other in table.columns if other != column]
    titles = [table.heading(other) for other in others]
    if said.payoffs:
        return set(said.payoffs) <= labels - {table.heading(column), *titles}
    if not 1 < len(labels) < len(table.columns):
        return False
    beside = [set(map(text_in, set(table.cells(other)) - {""})) for other in others]
    has_earnings = all(headings.role(title) in headings.EARNINGS for title in titles[-2:])
    if labels in beside or has_earnings or headings.are_players(titles[-2:]):
        return False  # They are actions, which two players share; or the header has the players.
    if not is_number(titles[-1]) and any(own and own == set(titles[-len(own) :]) for own in beside):
        return True
    heading, are_players = table.heading(column), headings.are_players([*labels])
    if column < (table.index_width or 0) and heading == f"player {column}":  # It has no name.
        return are_players
    # Otherwise it could be a list in the plain form, with a player who is called "player".
    is_no_list = len(table.columns) % 2 == 1 or "" in table.cells(column)
    are_named = are_players or labels & {*titles} or headings.subject(titles[0]) <= {"row"}
    return headings.says_player(heading) and bool(is_no_list or are_named)
