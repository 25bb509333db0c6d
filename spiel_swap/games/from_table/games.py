"""The last step of every reading: named payoffs become a game, which says how it was read."""

import dataclasses
import json
import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from spiel_swap._util import checks, display
from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.errors import InputError, warn
from spiel_swap.games.base import Game, Origin, outline
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.objects.bayesian import typed_game
from spiel_swap.games.treeplex import Treeplex
from spiel_swap.tables import headings
from spiel_swap.tables.sheet import FRAME, Source, text_in

_LONGEST_LIST = 200  # Letters of a list of names in a sentence.
STRUCTURES = {
    "zero_sum": "a zero-sum game, (A, -A)",
    "symmetric": "a symmetric game, (A, A.T)",
    "common": "a game of common payoffs, (A, A)",
}
FLAGS = {  # What the command calls each of the choices.
    "structure": "structure",
    "actions": "action_columns",
    "payoffs": "payoff_columns",
    "types": "type_columns",
    "probability": "probability_column",
    "sheet": "sheet",
    "average": "average",
    "decimal": "decimal",
}
MOST_OFFERED = 8  # Readings in one message.


@dataclasses.dataclass(frozen=True)
class Choices:
    """The arguments of ``read_table``, which explains them. What is not said is empty."""

    structure: str | None = None
    actions: Sequence[str] = ()
    payoffs: Sequence[str] = ()
    types: Mapping[str, str] = dataclasses.field(default_factory=dict)
    probability: str | None = None
    sheet: str | None = None
    average: bool = False
    decimal: str | None = None

    @classmethod
    def of(cls, **given: Any) -> "Choices":
        """Checks what a user passed. Names become text, as they are in a table."""
        said = {name: value for name, value in given.items() if value is not None}
        if "structure" in said:
            structure = str(said["structure"]).lower().replace("-", "_")
            if structure not in STRUCTURES:
                raise checks.unknown("structure", said["structure"], STRUCTURES)
            said["structure"] = structure
        if said.get("decimal", ".") not in (".", ","):
            raise InputError(f'decimal must be "." or ",", not {said["decimal"]!r}.')
        if not isinstance(said.get("average", False), bool):
            raise InputError(f"average must be True or False, not {said['average']!r}.")
        if not isinstance(types := said.get("types", {}), Mapping):
            raise InputError(
                "types must map a player's column of actions to its column of types, as in "
                f'{{"incumbent": "type"}}, and not be {types!r}.'
            )
        said["types"] = {_name(player): _name(column) for player, column in types.items()}
        for name in said.keys() & {"actions", "payoffs"}:
            is_one = isinstance(said[name], str) or not hasattr(said[name], "__iter__")
            said[name] = [_name(one) for one in ([said[name]] if is_one else said[name])]
        for name in said.keys() & {"probability", "sheet"}:
            said[name] = _name(said[name])
        return cls(**said)

    @property
    def said(self) -> dict[str, Any]:
        """The choices that were made."""
        return {name: value for name, value in dataclasses.asdict(self).items() if value}


def _name(value: Any) -> str:
    return text_in(value if isinstance(value, float) else str(value))


class Reading(NamedTuple):
    """One thing that a table could mean.

    Attributes:
        meaning: The same in words.
        arguments: What picks it, beyond what the user has said already.
        make: Makes the game. Only a reading that may be taken without asking has it.
    """

    meaning: str
    arguments: Mapping[str, Any]
    make: Callable[[], Game] | None = None

    def __str__(self) -> str:
        keywords = ", ".join(f"{name}={_literal(value)}" for name, value in self.arguments.items())
        flags = " ".join(_flag(name, value) for name, value in self.arguments.items())
        return f"for {self.meaning}, {keywords} ({flags})"


class Candidates(NamedTuple):
    """The readings of a table. The ``doubt`` says, in whole sentences, why there are several."""

    readings: Sequence[Reading]
    doubt: str = ""


def only(make: Callable[[], Game]) -> Candidates:
    """The candidates of a table that can mean just one thing."""
    return Candidates([Reading("", {}, make)])


def choose(candidates: Candidates, source: Source) -> Game:
    """The game of the one reading that needs no asking, with a warning if there is any doubt."""
    presumed = [reading for reading in candidates.readings if reading.make]
    if len(presumed) != 1:
        raise source.error(f"{candidates.doubt} {_offer(candidates.readings)}".strip())
    assert presumed[0].make
    game = presumed[0].make()
    if candidates.doubt:
        taken = f"It is read as {presumed[0].meaning}."
        warn(f"{source.name}: {candidates.doubt} {taken} {_offer(candidates.readings)}")
    return game


def _offer(readings: Sequence[Reading]) -> str:
    offered = "; ".join(map(str, readings[:MOST_OFFERED]))
    return offered and f"Tell read_table (or the command) what is meant: {offered}."


def _literal(value: Any) -> str:
    """``value`` as Python, in the double quotes that the docs use."""
    return "True" if value is True else json.dumps(value, ensure_ascii=False)


def _flag(name: str, value: Any) -> str:
    if value is True:
        return f"--{FLAGS[name]}"
    if isinstance(value, Mapping):
        value = [f"{player}={column}" for player, column in value.items()]
    if not isinstance(value, str):  # The command reads a list as a line of CSV.
        quoted = (
            '"' + one.replace('"', '""') + '"' if {",", '"'} & set(one) else one for one in value
        )
        value = ",".join(quoted)
    return f"--{FLAGS[name]}={shlex.quote(value)}"


class Prior(NamedTuple):
    """Each player's types; its type in each deal, ``[player, deal]``; and each deal's chance."""

    types: list[list[str]]
    deals: Ints
    chances: Floats


class Named(NamedTuple):
    """Payoffs, with what the table calls them.

    Attributes:
        payoffs: Shaped ``[player, a0, a1, ...]``; with a prior, ``[player, deal, a0, a1, ...]``.
            Until a structure is applied, the first player's may be the only ones.
        how: Where in the table the payoffs were, in words.
        ignored: What else the table holds.
    """

    payoffs: Floats
    players: list[str]
    actions: list[list[str]]
    how: str
    ignored: Sequence[str] = ()
    prior: Prior | None = None


def make_game(named: Named, source: Source, structure: str | None = None) -> Game:
    """The game. With a ``structure``, the second player's payoffs follow from the first's."""
    if structure:
        named = _with_structure(named, structure, source)
    payoffs, players, actions, how, ignored, prior = named
    types = [len(own) for own in prior.types] if prior else []
    reading = f"{outline(players, list(map(len, actions)), types)}, {how}"
    if source.sheet:
        reading += f", on the sheet {source.sheet!r}"
    if ignored:
        reading += f"; ignored: {display.printable(', '.join(ignored), _LONGEST_LIST)}"
    name = "DataFrame" if source.name == FRAME else os.path.basename(source.name)
    origin = Origin(name, tuple(players), reading=reading, has_types=prior is not None)
    if prior:
        return typed_game(prior.deals, prior.chances, payoffs, prior.types, actions, origin)
    treeplexes = [Treeplex.simplex(len(names), action_names=names) for names in actions]
    return MatrixGame(payoffs, origin, treeplexes)


def structures(**arguments: object) -> list[Reading]:
    """The readings of a table with one number for each profile."""
    return [Reading(words, {**arguments, "structure": name}) for name, words in STRUCTURES.items()]


def listed(names: Sequence[str]) -> str:
    """Names in quotes, as a sentence has them."""
    *others, last = map(repr, names)
    return display.printable(f"{', '.join(others)} and {last}" if others else last, _LONGEST_LIST)


def _with_structure(named: Named, structure: str, source: Source) -> Named:
    table = named.payoffs[0]
    if structure == "symmetric":
        named = _with_columns_as_rows(named, source)
        table, other = named.payoffs[0], named.payoffs[0].T
    else:
        other = 0.0 - table if structure == "zero_sum" else table
    how = f"{named.how}, as {STRUCTURES[structure]}"
    return named._replace(payoffs=np.stack([table, other]), how=how)


def _with_columns_as_rows(named: Named, source: Source) -> Named:
    """Puts the second player's actions in the order of the first's, by label if any match."""
    rows, columns = named.actions
    if named.prior:
        raise source.error(
            "a game with types cannot be symmetric here. Give both players' payoffs."
        )
    # "vs rush" among the columns is the action "Rush" among the rows.
    bare = ([frozenset(own) for own in headings.own_words(names)] for names in named.actions)
    spellings: list[Sequence[Sequence[object]]] = [named.actions, list(bare)]
    for ours, theirs in spellings:
        places = {label: place for place, label in enumerate(theirs)}
        if places.keys() == set(ours) and len(places) == len(rows) == len(columns):
            order = [places[label] for label in ours]
            actions = [rows, [columns[place] for place in order]]
            return named._replace(payoffs=named.payoffs[:, :, order], actions=actions)
    if len(rows) != len(columns) or set(rows) & set(columns):
        alone = sorted(set(rows) ^ set(columns))
        raise source.error(
            f"in a symmetric game both players have the same actions, but these have {len(rows)} "
            f"and {len(columns)}, and only one has {listed(alone)}. Mend the names, or choose "
            "another structure."
        )
    return named
