"""A table with a row a profile: a column of actions for each player, then one of payoffs."""

import itertools
import math
import re

import numpy as np

from spiel_swap._util import display
from spiel_swap.games.matrix import MAX_TABLE_PLAYERS
from spiel_swap.games.tables.layout import Table
from spiel_swap.games.tables.numbers import Cell, is_number
from spiel_swap.games.tables.sheet import NamedPayoffs, Row, Source, name_in, payoff

_SHAPE = "Give a column of actions for each player, and then a column of payoffs for each."

Profile = tuple[str, ...]


def read_profiles(table: Table, source: Source) -> NamedPayoffs:
    """The game in a list of profiles. Actions are numbered in the order in which they appear."""
    _check_header(table, source)
    count = len(table.columns) // 2
    action_columns, payoff_columns = table.columns[:count], table.columns[count:]
    players = [name_in(table.header.at(column), "a player") for column in action_columns]
    _check_order_of_payoffs(table.header, payoff_columns, players, source)
    numbers = source.numbers(
        row.at(c) for row in source.in_time(table.body) for c in payoff_columns
    )
    rows: dict[Profile, Row] = {}
    payoffs = []
    for row in source.in_time(table.body):
        profile = tuple(source.read(row, column, name_in, "an action") for column in action_columns)
        payoffs.append([source.read(row, column, payoff, numbers) for column in payoff_columns])
        if (first := rows.setdefault(profile, row)) is not row:
            raise source.cell_error(
                row,
                action_columns[0],
                f"starts the profile {_shown(profile)}, which "
                f"{source.place(first.number, action_columns[0])} starts too. Delete one row.",
            )
    by_player = list(zip(*rows, strict=True))
    actions = [list(dict.fromkeys(played)) for played in by_player]
    _check_complete(rows, actions, players, source)
    places = [_indices(played, names) for played, names in zip(by_player, actions, strict=True)]
    cells = np.empty((*map(len, actions), count))
    cells[tuple(places)] = payoffs
    return NamedPayoffs(np.moveaxis(cells, -1, 0), players, actions)


def _check_header(table: Table, source: Source) -> None:
    header, columns = table.header, table.columns
    for column in columns:
        if header.at(column) == "":
            row = next(row for row in table.body if row.at(column) != "")
            raise source.cell_error(
                row,
                column,
                f"has no heading above it in row {header.number}. Add one; or if the separator "
                "has cut a name or a decimal comma in two, put that cell in quotes.",
            )
    if len(columns) % 2 or len(columns) > 2 * MAX_TABLE_PLAYERS:
        raise source.error(
            f"a list of profiles cannot have {len(columns)} columns. {_SHAPE} There can be "
            f"{MAX_TABLE_PLAYERS} players at most."
        )
    headings = [header.at(column) for column in columns]
    half = len(columns) // 2
    first_actions = {row.at(columns[0]) for row in table.body}
    if all(map(is_number, headings[half:])) and (half == 1 or headings[0] in first_actions):
        raise source.cell_error(
            header,
            columns[half],
            "holds a number, where a heading is expected. Add a first row that names the columns.",
        )


def _check_order_of_payoffs(
    header: Row, columns: list[int], players: list[str], source: Source
) -> None:
    """Refuses headings that give the payoffs to the players in another order than the actions."""
    words = [_words(player) for player in players]
    own_words = [mine - set.intersection(*words) for mine in words]
    owners = [
        [player for player, own in enumerate(own_words) if own & _words(header.at(column))]
        for column in columns
    ]
    in_order = [[player] for player in range(len(players))]
    if sorted(owners) == in_order != owners:
        place = next(place for place, owner in enumerate(owners) if owner != [place])
        raise source.cell_error(
            header,
            columns[place],
            f"is headed {header.at(columns[place])!r}, but stands where the payoffs of "
            f"{players[place]!r} belong. Put the columns of payoffs in the order of the players.",
        )


def _check_complete(
    rows: dict[Profile, Row], actions: list[list[str]], players: list[str], source: Source
) -> None:
    total = math.prod(map(len, actions))
    if total == len(rows):
        return
    missing = next(profile for profile in itertools.product(*actions) if profile not in rows)
    known = "; ".join(
        f"{player!r} has {display.printable(', '.join(map(repr, names)), 80)}"
        for player, names in zip(players, actions, strict=True)
    )
    raise source.error(
        f"the profile {_shown(missing)} is missing: {len(rows):,} of {display.count(total)} have "
        f"a row. Add the rest, or mend a misspelt action ({known})."
    )


def _words(heading: Cell) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", name_in(heading, "a column").casefold()))


def _indices(played: Profile, names: list[str]) -> list[int]:
    index_of = {name: index for index, name in enumerate(names)}
    return [index_of[name] for name in played]


def _shown(profile: Profile) -> str:
    return f"({display.printable(', '.join(profile), 200)})"
