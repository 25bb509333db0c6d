"""The set of payoffs that the correlated equilibria of a two-player game can reach."""

import math

import numpy as np

from spiel_swap._runtime.clock import now
from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.programs.linear import LinearProgram
from spiel_swap.errors import TooLargeError, UnsupportedGameError
from spiel_swap.evaluation.concepts import as_concept, simplest
from spiel_swap.games.load import GameSource, load_game
from spiel_swap.games.strategies import normal_form

_TOLERANCE = 1e-7  # As a share of each player's payoff range.


def payoff_polygon(game: GameSource, time_limit: float = 60.0, *, concept: str = "ce") -> Floats:
    """The corners of that set, anticlockwise, shaped ``[corners, 2]``.

    A set that is a point or a segment has one or two corners. It takes about two linear programs
    a corner, so this is for small games.

    Example:
        >>> payoff_polygon("chicken").round(2).tolist()
        [[7.0, 2.0], [5.25, 5.25], [2.0, 7.0], [3.6, 3.6]]
    """
    deadline = now() + checks.number("time_limit", time_limit, infinite=True)
    loaded = load_game(game)
    if loaded.num_players != 2:
        raise UnsupportedGameError(
            f"A payoff polygon needs two players, and {loaded.name!r} has {loaded.num_players}. "
            "Solve with one objective weight a player to find single points."
        )
    if simplest(as_concept(concept), loaded) != "ce":
        raise UnsupportedGameError('A payoff polygon needs concept="ce".')
    matrix, _ = normal_form(loaded, "A payoff polygon")
    program, low = LinearProgram(matrix), matrix.payoff_ranges[:, 0]
    spans = np.ptp(matrix.payoff_ranges, axis=1)
    spans[spans == 0] = 1.0
    scaled = (matrix.payoffs.reshape(2, -1) - low[:, None]) / spans[:, None]

    def farthest(direction: Floats) -> Floats:
        joint = program.maximise(direction / spans, deadline)
        if joint is None or now() > deadline:
            raise TooLargeError(
                f"The payoff polygon of {loaded.name!r} was not finished in {time_limit:g} s. "
                "Raise time_limit, or choose a smaller game."
            )
        return np.asarray(scaled @ joint.ravel())

    angles = np.arange(3) * math.tau / 3
    corners = [farthest(np.array([math.cos(angle), math.sin(angle)])) for angle in angles]
    edge = 0
    while edge < len(corners):  # Push each edge outward until nothing lies beyond it.
        start, end = corners[edge], corners[(edge + 1) % len(corners)]
        if math.dist(start, end) > _TOLERANCE:
            outward = _outward(start, end)
            if ((point := farthest(outward)) - start) @ outward > _TOLERANCE:
                corners.insert(edge + 1, point)
                continue
        edge += 1
    return low + spans * np.array(_without_needless(corners))


def _outward(start: Floats, end: Floats) -> Floats:
    return np.array([end[1] - start[1], start[0] - end[0]]) / math.dist(start, end)


def _without_needless(corners: list[Floats]) -> list[Floats]:
    """Drops points that lie on the segment between their neighbours."""
    for index in reversed(range(len(corners))):
        before, point, after = (
            corners[index - 1],
            corners[index],
            corners[(index + 1) % len(corners)],
        )
        along = after - before
        share = np.clip((point - before) @ along / (along @ along or 1.0), 0, 1)
        if len(corners) > 1 and math.dist(point, before + share * along) <= _TOLERANCE:
            del corners[index]
    return corners
