"""Reads Gambit's .efg and .nfg formats."""

import math
import re
from typing import NamedTuple

import numpy as np

from spiel_swap.errors import UnsupportedGameError
from spiel_swap.games.base import Loading, Origin, RewardGame
from spiel_swap.games.builder import TreeBuilder
from spiel_swap.games.files.tokens import Tokens
from spiel_swap.games.matrix import MAX_TABLE_PLAYERS, MatrixGame
from spiel_swap.games.treeplex import Treeplex

_MOST_ROUNDING = 0.025


def read_gambit(text: str, file: str, loading: Loading | None = None) -> RewardGame:
    """The game in ``text``. Its first word decides the format; errors name ``file``."""
    tokens = Tokens(text, file)
    kind = tokens.word("efg nfg", "EFG or NFG, the first word of a Gambit file")
    version = "2" if kind == "efg" else "1"
    tokens.word(version, f"the format version {version}")
    tokens.word("r d", "R or D")
    title = tokens.string("the title")
    origin = Origin(title.strip() or file, tuple(tokens.strings("a player's name")))
    game = _TreeReader(tokens, origin).read() if kind == "efg" else _read_table(tokens, origin)
    if tokens.next:
        tokens.expected("the end of the file, since the game is complete")
    return game


def is_gambit_key(key: str) -> bool:
    """Whether ``key`` has the form that this reader gives: ``player:number label``."""
    return re.match(r"[0-9]+:[0-9]+( |$)", key) is not None


def _read_payoffs(tokens: Tokens, origin: Origin) -> list[float]:
    players = len(origin.player_names)
    return [tokens.number(f"payoff {index + 1} of {players}") for index in range(players)]


def _read_table(tokens: Tokens, origin: Origin) -> MatrixGame:
    players = range(len(origin.player_names))
    if len(players) > MAX_TABLE_PLAYERS:
        tokens.fail(f"a table may have at most {MAX_TABLE_PLAYERS} players. Use an OracleGame.")
    tokens.word("{", "'{' before the strategies")
    names = [tokens.strings("a strategy's name") for _ in players] if tokens.next == "{" else None
    counts = (
        list(map(len, names))
        if names
        else [tokens.integer("a number of strategies", 1) for _ in players]
    )
    tokens.word("}", f"'}}' after the strategies of {len(players)} players")
    tokens.optional_string()
    profiles = range(math.prod(counts))
    if tokens.skip("{"):
        outcomes = [[0.0 for _ in players]]
        while not tokens.skip("}"):
            tokens.word("{", "'{' before an outcome, or '}' after the last")
            tokens.string("the outcome's name")
            outcomes.append(_read_payoffs(tokens, origin))
            tokens.word("}", "'}' after one payoff a player")
        last = len(outcomes) - 1
        rows = [outcomes[tokens.integer("an outcome's number", 0, last)] for _ in profiles]
    else:
        rows = [_read_payoffs(tokens, origin) for _ in profiles]
    # The first player's strategy varies fastest.
    payoffs = np.reshape(rows, (*reversed(counts), len(players))).T
    treeplexes = [
        Treeplex.simplex(counts[p], action_names=names[p] if names else None) for p in players
    ]
    return MatrixGame(payoffs, origin, treeplexes)


class _Declaration(NamedTuple):
    """An information set as the file declares it; ``chances`` is empty for a player's."""

    label: str
    actions: list[str]
    chances: list[float]


class _TreeReader:
    """Reads nodes in prefix order, with a stack of the children that are still to come."""

    def __init__(self, tokens: Tokens, origin: Origin) -> None:
        self._tokens, self._origin = tokens, origin
        self._players = len(origin.player_names)
        self._tree = TreeBuilder(self._players, origin)
        self._infosets: dict[tuple[int, int], _Declaration] = {}
        self._outcomes = {0: [0.0] * self._players}
        self._since_fork: set[str] = set()  # The forced moves since the path last branched.

    def read(self) -> RewardGame:
        tokens = self._tokens
        tokens.optional_string()
        pending = [([0] * self._players, 1.0, self._outcomes[0])]
        while pending:
            sequences, chance, earned = pending.pop()
            kind = tokens.word("c p t", "a node: c, p or t")
            tokens.string("the node's name")
            if kind == "t":
                self._tree.terminal(sequences, chance, self._add_outcome(earned))
                self._since_fork.clear()
                continue
            owner = tokens.integer("a player's number", 1, self._players) if kind == "p" else 0
            number = tokens.integer("an information set's number")
            infoset = self._infoset(owner, number)
            earned = self._add_outcome(earned)
            if owner:
                first = self._enter(owner, number, infoset, sequences[owner - 1])
                for sequence in reversed(range(first, first + len(infoset.actions))):
                    after = [*sequences[: owner - 1], sequence, *sequences[owner:]]
                    pending.append((after, chance, earned))
            else:
                pending += [(sequences, chance * p, earned) for p in reversed(infoset.chances)]
            if len(infoset.actions) > 1:
                self._since_fork.clear()
        return self._tree.build()

    def _enter(self, owner: int, number: int, infoset: _Declaration, parent: int) -> int:
        key = f"{owner}:{number} {infoset.label}".strip()
        ids = list(range(len(infoset.actions)))
        known, looped = self._tree.infosets[owner - 1].get(key), key in self._since_fork
        self._since_fork.add(key)
        # A type that can only wait is often written as one forced move, met again in each round
        # of the others' play. Nothing is decided there, so nothing is forgotten.
        if known and ids == [0] and parent == known.first_sequence and not looped:
            return parent
        try:
            return self._tree.enter(owner - 1, key, parent, ids, infoset.actions)
        except UnsupportedGameError as error:
            self._tokens.fail(str(error), UnsupportedGameError)

    def _infoset(self, owner: int, number: int) -> _Declaration:
        """Reads what follows an information set's number. Labels may differ between its nodes."""
        tokens = self._tokens
        label = tokens.optional_string() or ""
        known = self._infosets.get((owner, number))
        if tokens.next != "{":
            return known or tokens.expected(f"the actions of the new information set {number}")
        if owner:
            declared = _Declaration(label, tokens.strings("an action's name"), [])
        else:
            declared = _Declaration(label, *self._lottery())
        if known and not (
            len(known.actions) == len(declared.actions)
            and np.allclose(known.chances, declared.chances, rtol=0, atol=1e-3)
        ):
            tokens.fail(f"expected information set {number} to have the same actions as before.")
        return self._infosets.setdefault((owner, number), declared)

    def _lottery(self) -> tuple[list[str], list[float]]:
        tokens = self._tokens
        names: list[str] = []
        chances, rounding = [], 1e-6
        tokens.take()
        while not (names and tokens.skip("}")):
            names.append(tokens.string("a chance action's name"))
            if decimals := re.fullmatch(r"0?\.([0-9]{2,})", tokens.next):
                digits = len(decimals[1])  # Two digits are rounded; more may be cut off.
                rounding += 0.005 if digits == 2 else 0.1**digits
            chances.append(tokens.number("a probability"))
            if chances[-1] < 0:
                tokens.fail(f"expected a probability of at least 0, but found {chances[-1]:g}.")
        total = sum(chances)
        if abs(total - 1) > min(rounding, _MOST_ROUNDING):
            tokens.fail(f"expected chance probabilities that sum to 1, but their sum is {total:g}.")
        return names, [chance / total for chance in chances]

    def _add_outcome(self, earned: list[float]) -> list[float]:
        """Reads a node's outcome. Those on a path add up."""
        tokens = self._tokens
        number = tokens.integer("an outcome's number")
        tokens.optional_string()
        if tokens.skip("{"):
            payoffs = _read_payoffs(tokens, self._origin)
            tokens.word("}", "'}' after one payoff a player")
            if self._outcomes.setdefault(number, payoffs) != payoffs:
                tokens.fail(
                    f"expected outcome {number} to pay {self._outcomes[number]}, but found "
                    f"{payoffs}. Give the new outcome a positive number of its own."
                )
        elif number not in self._outcomes:
            tokens.expected(f"the payoffs of the new outcome {number}")
        return [a + b for a, b in zip(earned, self._outcomes[number], strict=True)]
