"""The readings of a list, which has a row for each profile."""

import functools
import itertools

from spiel_swap._util.display import listed
from spiel_swap.games.from_table.columns import (
    Column,
    Split,
    by_headings,
    by_position,
    columns_of,
    find,
    find_types,
    signs,
    whose,
)
from spiel_swap.games.from_table.games import (
    Candidates,
    Choices,
    structures,
)
from spiel_swap.games.from_table.profiles import Columns, read_profiles
from spiel_swap.tables import headings, totals
from spiel_swap.tables.columns import lists_profiles
from spiel_swap.tables.numbers import is_number
from spiel_swap.tables.questions import MOST_OFFERED, Reading
from spiel_swap.tables.sheet import Source, Table, text_in


def list_candidates(table: Table, said: Choices, source: Source) -> Candidates:
    """What a list could mean."""
    return _List(table, said, source).candidates()


class _List:
    """A list, and what the user has said about it."""

    def __init__(self, table: Table, said: Choices, source: Source) -> None:
        self._table = _without_totals(table, source)
        self._said, self._source = said, source
        self._columns = columns_of(self._table)

    def candidates(self) -> Candidates:
        """The plain form comes first if it fits, and otherwise what the headings suggest."""
        said, source, columns = self._said, self._source, self._columns
        found = find([*said.actions, *said.payoffs], columns, source)
        named = Split(found[: len(said.actions)], found[len(said.actions) :])
        if not all(named) and self._table.header.cells:
            _check_header(self._table, source)
        for_types = [*{*said.types.values()}, *filter(None, [said.probability])]
        taken = find(for_types, columns, source)
        suggested = by_headings([c for c in columns if c not in taken], named, bool(said.structure))
        plain = None if found or taken or said.structure else by_position(columns)
        if plain and self._lists_profiles(plain):
            return self._of_plain_form(plain, suggested)
        if suggested:
            return self._of_split(suggested)
        return self._of_split(plain) if plain and not any(signs(plain)) else self._unsplit(named)

    def _lists_profiles(self, split: Split, once: bool = True) -> bool:
        return lists_profiles(self._table, [column.place for column in split.actions], once)

    def _of_plain_form(self, plain: Split, suggested: Split | None) -> Candidates:
        """With a sign against it, the plain form gives way to a rival, or is doubted or refused."""
        kept, sign = self._of_split(plain), next(signs(plain), None)
        if sign is None:
            return kept
        rivals = Candidates(structures() if len(plain.actions) == 1 else [])
        is_rival = suggested != plain and len(plain.actions) > 1
        if suggested and is_rival and self._lists_profiles(suggested, once=False):
            rivals = self._of_split(suggested)
        if any(reading.make for reading in rivals.readings):
            return rivals
        if sign.is_decisive:
            return Candidates([*rivals.readings, *_unasked(kept)], rivals.doubt or sign.doubt)
        return Candidates([*kept.readings, *rivals.readings], kept.doubt or sign.doubt)

    def _unsplit(self, named: Split) -> Candidates:
        """The question for a list whose columns cannot be told apart, with some likely answers."""
        if all(named):
            raise self._source.error(
                f"there are {len(named.actions)} columns of actions and {len(named.payoffs)} of "
                "payoffs. Name one of each for each player; or for two players, one of payoffs "
                "and a structure."
            )
        actions = named.actions or [c for c in self._columns if c not in named.payoffs][:2]
        figures = named.payoffs or [c for c in self._columns if not c.is_wordy and c not in actions]
        splits = [Split(actions, figures[: len(actions)])] if not self._said.structure else []
        splits += [Split(actions, [one]) for one in figures[:2]]
        readings = [
            one for split in splits if split.fits for one in _unasked(self._of_split(split))
        ]
        doubt = (
            f"it is not clear which of the columns {listed([c.heading for c in self._columns])} "
            "are actions and which are payoffs. Name them with actions and payoffs "
            "(--action_columns, --payoff_columns)."
        )
        return Candidates(readings, doubt)

    def _of_split(self, split: Split) -> Candidates:
        """The readings with these actions and payoffs: one, unless something is left open."""
        said, (actions, payoffs) = self._said, split
        if len(payoffs) < len(actions) and not said.structure:
            doubt = f"{split.titles[0]!r} is a single number, and not a payoff for each player."
            return Candidates(structures(**split.arguments), doubt)
        if len(payoffs) == len(actions) and said.structure:
            readings = [Reading(repr(c.heading), Split(actions, [c]).arguments) for c in payoffs]
            return Candidates(readings, "a structure is for two players and one column of payoffs.")
        if len(payoffs) == len(actions) and not (said.actions and said.payoffs):
            if (order := headings.in_order_of(split.players, split.titles)) is None:
                orders = itertools.islice(itertools.permutations(payoffs), MOST_OFFERED)
                readings = [_reading(Split(actions, list(order))) for order in orders]
                return Candidates(readings, f"it is not clear whose {listed(split.titles)} are.")
            split = Split(actions, [payoffs[place] for place in order])
        return self._with_types(split)

    def _with_types(self, split: Split) -> Candidates:
        """The reading, with the types that are needed to tell its rows apart."""
        said, source, types = self._said, self._source, None
        if said.types or said.probability or not self._lists_profiles(split):
            left = [c for c in self._columns if c not in (*split.actions, *split.payoffs)]
            types = find_types(split.actions, left, said, source)
        if types and not types.owned:
            return whose(types, split.actions)
        columns = Columns(_places(split.actions), _places(split.payoffs))
        if types:
            owned = {player.place: column.place for player, column in types.owned.items()}
            columns = columns._replace(types=owned, probability=types.prior.place)
        make = functools.partial(read_profiles, self._table, columns, said, source)
        return Candidates([_reading(split)._replace(make=make)])


def _places(columns: list[Column]) -> list[int]:
    return [column.place for column in columns]


def _reading(split: Split) -> Reading:
    players = f"{len(split.actions)} player{'s' * (len(split.actions) > 1)}"
    return Reading(f"{players} with the payoffs {listed(split.titles)}", split.arguments)


def _unasked(candidates: Candidates) -> list[Reading]:
    return [reading._replace(make=None) for reading in candidates.readings]


def _without_totals(table: Table, source: Source) -> Table:
    """The list without repeats of its header, and without the totals at its end."""
    again = {
        row.number: "the header again" for row in table.body if row.cells == table.header.cells
    }
    source.account.reasons |= again
    body = [row for row in table.body if row.number not in again] or table.body
    while len(body) > 1 and body[-1].filled:
        label = text_in(body[-1].filled[0])
        if not totals.may_be_total(label):
            break
        is_total = _ends_in_totals(table._replace(body=body), source)
        if not totals.is_passed_over(label, is_total, source):
            break
        body = body[:-1]
    return table._replace(body=body)


def _ends_in_totals(table: Table, source: Source) -> bool:
    *others, last = table.body
    if len(table.columns) == 2:
        values = source.values(table.body, table.columns[1:])
        return totals.sums_up(text_in(last.filled[0]), values[-1], values[:-1])
    # Where there are several players, an action is on several rows.
    is_alone = all(row.at(last.start) != last.filled[0] for row in others)
    return is_alone and not lists_profiles(table, table.columns[:2])


def _check_header(table: Table, source: Source) -> None:
    header, columns = table.header, table.columns
    for column in columns[1:]:
        if header.at(column) == "":
            row = table.first_row_with(column)
            raise source.cell_error(
                row,
                column,
                f"has no heading above it in row {header.number}. Add one; or if the separator "
                "has cut a name or a decimal comma in two, put that cell in quotes.",
            )
    half = len(columns) // 2
    is_data = all(is_number(header.at(column)) for column in columns[half:])
    if is_data and (half == 1 or header.at(columns[0]) in table.cells(columns[0])):
        raise source.cell_error(
            header,
            columns[half],
            "holds a number, where a heading is expected. Add a first row that names the columns.",
            Reading("a list with no header", {"header": False}),
        )
