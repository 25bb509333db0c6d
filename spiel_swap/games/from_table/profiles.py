"""Reads a list, which has a row for each profile, once it is settled what each column is."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap._util import checks, display
from spiel_swap._util.arrays import Floats, Ints
from spiel_swap._util.display import listed
from spiel_swap.errors import InputError
from spiel_swap.games.base import Game
from spiel_swap.games.from_table.games import Choices, Named, Prior, make_game
from spiel_swap.games.matrix import MAX_TABLE_PLAYERS
from spiel_swap.games.objects.bayesian import NO_TYPE
from spiel_swap.tables.questions import Reading
from spiel_swap.tables.sheet import Row, Source, Table, filled_in

_SAME_PRIOR = 1e-9  # Probabilities this close differ only by rounding.


class Columns(NamedTuple):
    """What the columns of a list hold. ``types`` maps a column of actions to that of its types."""

    actions: Sequence[int]
    payoffs: Sequence[int]
    types: Mapping[int, int] = {}
    probability: int | None = None

    @property
    def labels(self) -> list[int]:
        """The columns that tell the rows apart."""
        return [*dict.fromkeys(self.types.values()), *self.actions]


def read_profiles(table: Table, columns: Columns, said: Choices, source: Source) -> Game:
    """The game in a list. Actions and types are numbered in the order in which they appear."""
    if len(columns.actions) > MAX_TABLE_PLAYERS:
        raise source.error(f"a table can have {MAX_TABLE_PLAYERS} players at most.")
    rows = _with_merged_cells_filled(table.body, columns)
    names, codes = {}, {}
    for column in columns.labels:
        what = "an action" if column in columns.actions else "a type"
        names[column], codes[column] = source.names(rows, column, what)
    values = source.values(rows, columns.payoffs)
    deal_of, deals = _groups([codes[column] for column in columns.types.values()], len(rows))
    profile_of, firsts = _groups([codes[column] for column in columns.labels], len(rows))
    if len(firsts) < len(rows) and not said.average:
        raise _repeat(rows, firsts[profile_of], columns, names, codes, source)
    counts = [len(names[column]) for column in columns.actions]
    if len(firsts) < len(deals) * math.prod(counts):
        raise _missing(table, deals, columns, names, codes, source)
    shape = len(deals), *counts
    places = np.ravel_multi_index([deal_of, *(codes[column] for column in columns.actions)], shape)
    payoffs = np.array([np.bincount(places, own) for own in values.T]) / np.bincount(places)
    prior = _prior(rows, deal_of, deals, columns, names, codes, source) if columns.types else None
    chances = [] if columns.probability is None else [columns.probability]
    source.use(table, columns.labels, [*columns.payoffs, *chances])
    named = Named(
        payoffs.reshape(len(payoffs), *(shape if prior else counts)),
        [table.heading(column) or f"player {p}" for p, column in enumerate(columns.actions)],
        [names[column] for column in columns.actions],
        _how(table, columns, len(rows) if len(firsts) < len(rows) else 0),
        prior,
    )
    return make_game(named, source, said.structure)


def _with_merged_cells_filled(rows: list[Row], columns: Columns) -> list[Row]:
    """A merged cell stands for the rows under it too. The last action is never merged."""
    prior = [] if columns.probability is None else [columns.probability]
    for column in {*columns.labels, *prior} - {max(columns.actions)}:
        if "" in (cells := [row.at(column) for row in rows]):
            rows = [
                Row(row.number, [*map(row.at, range(column)), cell, *row.cells[column + 1 :]])
                for row, cell in zip(rows, filled_in(cells), strict=True)
            ]
    return rows


def _groups(codes: list[Ints], count: int) -> tuple[Ints, Ints]:
    """The group of each row, where rows with the same codes are one; and each group's first row."""
    group, firsts = np.zeros(count, np.int64), np.zeros(1, np.int64)
    for own in codes:
        _, firsts, group = np.unique(group * count + own, return_index=True, return_inverse=True)
    return group, firsts


def _prior(
    rows: list[Row],
    deal_of: Ints,
    deals: Ints,
    columns: Columns,
    names: dict[int, list[str]],
    codes: dict[int, Ints],
    source: Source,
) -> Prior:
    """``deals`` has the first row of each profile of types. One with no rows is impossible."""
    assert columns.probability is not None
    given: Floats = source.values(rows, [columns.probability])[:, 0]
    chances = given[deals]
    if (differs := np.abs(given - chances[deal_of]) > _SAME_PRIOR).any():
        row, first = differs.argmax(), deals[deal_of[differs.argmax()]]
        raise source.cell_error(
            rows[row],
            columns.probability,
            f"has the probability {given[row]:g}, and "
            f"{source.place(rows[first].number, columns.probability)} has {given[first]:g} for the "
            "same types. Give each row the prior probability of its whole profile of types.",
        )
    try:
        chances = checks.distribution("the prior probability of the types", chances)
    except InputError as error:
        raise source.error(str(error)) from None
    own = [columns.types.get(column) for column in columns.actions]
    types = [[NO_TYPE] if column is None else names[column] for column in own]
    dealt = [0 * deals if column is None else codes[column][deals] for column in own]
    return Prior(types, np.array(dealt), chances)


def _repeat(
    rows: list[Row],
    first_like: Ints,
    columns: Columns,
    names: dict[int, list[str]],
    codes: dict[int, Ints],
    source: Source,
) -> InputError:
    row, start = int((first_like != np.arange(len(rows))).argmax()), min(columns.labels)
    profile = _shown([names[column][codes[column][row]] for column in columns.labels])
    return source.cell_error(
        rows[row],
        start,
        f"starts the profile {profile}, which {source.place(rows[first_like[row]].number, start)} "
        "starts too. Delete one row, unless these are repeated runs.",
        Reading("their mean", {"average": True}),
    )


def _missing(
    table: Table,
    deals: Ints,
    columns: Columns,
    names: dict[int, list[str]],
    codes: dict[int, Ints],
    source: Source,
) -> InputError:
    labels, types = columns.labels, columns.labels[: -len(columns.actions)]
    present = set(zip(*(codes[column].tolist() for column in labels), strict=True))
    moves = [range(len(names[column])) for column in columns.actions]
    every = (
        (*(codes[column][deal] for column in types), *profile)
        for deal in deals
        for profile in itertools.product(*moves)
    )
    missing = next(profile for profile in every if profile not in present)
    known = "; ".join(f"{table.heading(c)!r} has {listed(names[c])}" for c in columns.actions)
    profile = _shown([names[column][code] for column, code in zip(labels, missing, strict=True)])
    total = display.count(len(deals) * math.prod(map(len, moves)))
    return source.error(
        f"the profile {profile} is missing: {len(present):,} of {total} have a row. Add the rest, "
        f"or mend a misspelt action ({known})."
    )


def _how(table: Table, columns: Columns, averaged_rows: int) -> str:
    payoffs = [table.label(column) for column in columns.payoffs]
    how = f"payoffs from the column{'s' * (len(payoffs) > 1)} {listed(payoffs)}"
    if averaged_rows:
        how += f", averaged over {averaged_rows:,} rows"
    for player, column in columns.types.items():
        how += f", the type of {table.heading(player)} from {table.heading(column)!r}"
    if columns.probability is not None:
        how += f", the prior from {table.heading(columns.probability)!r}"
    return how


def _shown(profile: Sequence[str]) -> str:
    return f"({display.printable(', '.join(profile), 200)})"
