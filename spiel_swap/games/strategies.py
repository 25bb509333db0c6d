"""Pure strategies of a tree: behind mixed plans, and as a normal form."""

import math

import numpy as np
from numpy.typing import NDArray

from spiel_swap._util import display
from spiel_swap._util.arrays import BATCH_FLOATS, Floats, Ints
from spiel_swap.errors import TooLargeError, UnsupportedGameError
from spiel_swap.games.base import Game, RewardGame
from spiel_swap.games.matrix import MAX_TABLE_PLAYERS, MatrixGame
from spiel_swap.games.treeplex import Treeplex

MAX_PROFILES = 100_000
_LOG_OF_ZERO = -1e4  # Finite, so that it can be multiplied by 0; its exponential is exactly 0.


def is_pure(plans: Floats) -> bool:
    """Whether every lane is a pure strategy."""
    return bool(((plans == 0) | (plans == 1)).all())


def distinct(plans: NDArray) -> tuple[NDArray, Ints]:
    """The distinct lanes in order of appearance, and the place of each lane among them."""
    places: dict[bytes, int] = {}
    rows = np.ascontiguousarray(plans.T)
    place = np.array([places.setdefault(row.tobytes(), len(places)) for row in rows])
    return plans.take(np.unique(place, return_index=True)[1], axis=1), place


def expand(treeplex: Treeplex, plans: Floats) -> tuple[Floats, Floats] | None:
    """The reduced pure strategies that ``plans`` can draw, or None if they are too many.

    Returns their plans, ``[sequences, strategies]``, and the probability that each lane draws
    each of them, ``[strategies, lanes]``.
    """
    allowed = plans.max(axis=1) > 0
    if not treeplex.count_pure_plans(allowed) * max(plans.shape) <= 2 * BATCH_FLOATS:
        return None
    pure, behaviour = treeplex.pure_plans(allowed), treeplex.behaviour(plans)
    logs = np.log(behaviour, out=np.full_like(behaviour, _LOG_OF_ZERO), where=behaviour > 0)
    return pure, np.exp(pure.T @ logs)


def has_small_normal_form(game: Game) -> bool:
    """Whether ``normal_form`` would list the game."""
    counts = [treeplex.num_strategies for treeplex in game.treeplexes]
    listed = max(count * n for count, n in zip(counts, game.num_actions, strict=True))
    small = math.prod(counts) <= MAX_PROFILES and listed <= 2 * BATCH_FLOATS
    small = small and len(counts) <= MAX_TABLE_PLAYERS
    return isinstance(game, MatrixGame) or (isinstance(game, RewardGame) and small)


def require_small_normal_form(game: Game, purpose: str) -> None:
    """Refuses a game that ``normal_form`` would not list."""
    if not isinstance(game, RewardGame):
        raise UnsupportedGameError(
            f"{purpose} needs the whole payoff table, which an oracle game does not give. "
            'Pass the table as an array, or use method="auto" with no objective.'
        )
    if not has_small_normal_form(game):
        sizes = " by ".join(display.count(treeplex.num_strategies) for treeplex in game.treeplexes)
        raise TooLargeError(
            f"{purpose} lists the reduced normal form, and that of {game.name!r} is too large: "
            f"{sizes} strategies, against a limit of {MAX_PROFILES:,} profiles. "
            'Choose a smaller game, or use method="auto" with any objective but Gini or entropy.'
        )


def normal_form(game: Game, purpose: str) -> tuple[MatrixGame, list[Floats] | None]:
    """The reduced normal form, and for a tree the plan that each of its actions stands for.

    A tree's payoffs are left less their offsets, which keeps their precision.
    """
    if isinstance(game, MatrixGame):
        return game, None
    require_small_normal_form(game, purpose)
    assert isinstance(game, RewardGame)
    plans = [treeplex.pure_plans() for treeplex in game.treeplexes]
    shape = [plan.shape[1] for plan in plans]
    profiles = np.indices(shape).reshape(len(shape), -1)
    payoffs = np.empty(profiles.shape)
    for part in game.lane_batches(profiles.shape[1]):
        batch = [plan.take(row[part], axis=1) for plan, row in zip(plans, profiles, strict=True)]
        payoffs[:, part] = [
            (r * own).sum(0) for r, own in zip(game.all_rewards(batch), batch, strict=True)
        ]
    return MatrixGame(payoffs.reshape(-1, *shape), game.origin), plans
