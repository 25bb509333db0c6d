"""The kinds of correlated equilibrium. docs/concepts.md says which to choose."""

import re
from typing import Literal, TypeAlias

from spiel_swap._util import checks
from spiel_swap.errors import InputError
from spiel_swap.games.base import Game

Concept: TypeAlias = Literal["ce", "efce", "efcce", "cce"]

CONCEPTS: tuple[Concept, ...] = "ce", "efce", "efcce", "cce"  # Each is weaker than the last.

_NAMES: dict[str, Concept] = {concept: concept for concept in CONCEPTS} | {"nfce": "ce"}
_WITH_ONE_MOVE: dict[Concept, Concept] = {"efce": "ce", "efcce": "cce"}


def as_concept(name: object) -> Concept:
    """The concept that a user named."""
    if isinstance(name, str) and re.match(r"nash|ne$", name.lower()):
        raise InputError(
            f"The concept {name!r} is not offered: this package finds correlated equilibria, which "
            f"include every Nash equilibrium. Choose one of {', '.join(CONCEPTS)}. In a two-player "
            "zero-sum or constant-sum game the marginals of any of them are a Nash equilibrium, "
            "and the summary shows those strategies and the value. In any game, evaluate reports "
            "nash_conv, which is 0 if the marginals are a Nash equilibrium."
        )
    if not isinstance(name, str) or name.lower() not in _NAMES:
        raise checks.unknown("concept", name, _NAMES)
    return _NAMES[name.lower()]


def is_coarse(concept: Concept) -> bool:
    """Whether a player must choose to disobey before it hears the advice."""
    return concept in ("efcce", "cce")


def simplest(concept: Concept, game: Game) -> Concept:
    """``concept``, or the normal-form one that it equals where nobody has a second move to make."""
    has_one_move = all(treeplex.num_infosets <= 1 for treeplex in game.treeplexes)
    return _WITH_ONE_MOVE.get(concept, concept) if has_one_move else concept
