"""The last step of every reading: named payoffs become a game, which says how it was read."""

import dataclasses
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from spiel_swap._util import checks, display
from spiel_swap._util.arrays import Floats, Ints
from spiel_swap._util.display import listed
from spiel_swap.errors import InputError, warn
from spiel_swap.games.base import Game, Origin, outline
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.objects.bayesian import typed_game
from spiel_swap.games.treeplex import Treeplex
from spiel_swap.tables import headings, roles
from spiel_swap.tables.questions import MOST_OFFERED, Reading, Said, offered
from spiel_swap.tables.sheet import FRAME, Source, texts_in

STRUCTURES = {
    "zero_sum": "a zero-sum game, (A, -A)",
    "symmetric": "a symmetric game, (A, A.T)",
    "common": "a game of common payoffs, (A, A)",
}


@dataclasses.dataclass(frozen=True)
class Choices(Said):
    """The arguments of ``read_table``, which explains them. What is not said is empty."""

    FLAGS: ClassVar[Mapping[str, str]] = {
        "actions": "action_columns",
        "payoffs": "payoff_columns",
        "types": "type_columns",
        "probability": "probability_column",
    }

    structure: str | None = None
    actions: Sequence[str] = ()
    payoffs: Sequence[str] = ()
    types: Mapping[str, str] = dataclasses.field(default_factory=dict)
    probability: str | None = None

    @classmethod
    def of(cls, **given: Any) -> "Choices":
        """Checks what a user passed. Names become text, as they are in a table."""
        said = {name: value for name, value in given.items() if value is not None}
        if "structure" in said:
            structure = str(said["structure"]).lower().replace("-", "_")
            if structure not in STRUCTURES:
                raise checks.unknown("structure", said["structure"], STRUCTURES)
            said["structure"] = structure
        if not isinstance(types := said.get("types", {}), Mapping):
            raise InputError(
                "types must map a player's column of actions to its column of types, as in "
                f'{{"incumbent": "type"}}, and not be {types!r}.'
            )
        said["types"] = dict(zip(texts_in(types), texts_in(types.values()), strict=True))
        for name in said.keys() & {"actions", "payoffs"}:
            said[name] = texts_in(said[name])
        for name in said.keys() & {"probability", "sheet"}:
            (said[name],) = texts_in([said[name]])
        return cls(**said)


class Candidates(NamedTuple):
    """The readings of a table. The ``doubt`` says, in whole sentences, why there are several."""

    readings: Sequence[Reading]
    doubt: str = ""


def only(make: Callable[[], Game]) -> Candidates:
    """The candidates of a table that can mean just one thing."""
    return Candidates([Reading("", {}, make)])


def choose(candidates: Candidates, said: Choices, source: Source) -> Game:
    """The game of the one reading that needs no asking, with a warning if there is any doubt."""
    readings, doubt = candidates
    presumed = [(reading.meaning, reading.make) for reading in readings if reading.make]
    if len(presumed) != 1:
        raise source.error(doubt, *readings)
    ((meaning, make),) = presumed
    game: Game = make()
    if doubt:
        offers = [f"for {one.meaning}, {said.spelt(one.arguments)}" for one in readings]
        warn(f"{source.name}: {doubt} It is read as {meaning}.{offered(offers[:MOST_OFFERED])}")
    return game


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
    """

    payoffs: Floats
    players: list[str]
    actions: list[list[str]]
    how: str
    prior: Prior | None = None


def make_game(named: Named, source: Source, structure: str | None = None) -> Game:
    """The game. With a ``structure``, the second player's payoffs follow from the first's."""
    if structure:
        named = _with_structure(named, structure, source)
    payoffs, players, actions, how, prior = named
    types = [len(own) for own in prior.types] if prior else []
    reading = f"{outline(players, list(map(len, actions)), types)}, {how}"
    reading += f"; the actions are {' / '.join(map(display.some, actions))}"
    reading += roles.account_for(source)
    name = "DataFrame" if source.name == FRAME else os.path.basename(source.name)
    origin = Origin(name, tuple(players), reading=reading, has_types=prior is not None)
    if prior:
        return typed_game(prior.deals, prior.chances, payoffs, prior.types, actions, origin)
    treeplexes = [Treeplex.simplex(len(names), action_names=names) for names in actions]
    return MatrixGame(payoffs, origin, treeplexes)


def structures(**arguments: object) -> list[Reading]:
    """The readings of a table with one number for each profile."""
    return [Reading(words, {**arguments, "structure": name}) for name, words in STRUCTURES.items()]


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
