"""Pure strategies of a tree: behind mixed plans, and as a normal form."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from spiel_swap._runtime import memory
from spiel_swap._util import display
from spiel_swap._util.arrays import BATCH_FLOATS, MAX_INDEX, Floats, Ints, batches
from spiel_swap.errors import TooLargeError, UnsupportedGameError
from spiel_swap.games.base import Game, RewardGame
from spiel_swap.games.matrix import MAX_TABLE_PLAYERS, MatrixGame
from spiel_swap.games.treeplex import Treeplex

MAX_PROFILES = 100_000
_LOG_OF_ZERO = -1e100  # Finite, so that it can be multiplied by 0; its exponential is exactly 0.


def is_pure(plans: Floats) -> bool:
    """Whether every lane is a pure strategy."""
    return bool(((plans == 0) | (plans == 1)).all())


def distinct(plans: NDArray) -> tuple[NDArray, Ints]:
    """The distinct lanes in order of appearance, and the place of each lane among them."""
    places: dict[bytes, int] = {}
    rows = np.ascontiguousarray(plans.T)
    place = np.array([places.setdefault(row.tobytes(), len(places)) for row in rows])
    return plans.take(np.unique(place, return_index=True)[1], axis=1), place


def is_quick_to_list(treeplex: Treeplex, plans: Floats) -> bool:
    """Whether the reduced pure strategies that ``plans`` can draw are few."""
    return treeplex.count_pure_plans(plans.max(axis=1) > 0) * max(plans.shape) <= 2 * BATCH_FLOATS


def expand(treeplex: Treeplex, plans: Floats) -> tuple[Floats, Floats] | None:
    """The reduced pure strategies that ``plans`` can draw, or None if they are too many.

    Returns their plans, ``[sequences, strategies]``, and the probability that each lane draws
    each of them, ``[strategies, lanes]``.
    """
    if not is_quick_to_list(treeplex, plans):
        return None
    pure = treeplex.pure_plans(plans.max(axis=1) > 0)
    return pure, np.exp(pure.T @ log_behaviour(treeplex, plans))


def expand_in_blocks(treeplex: Treeplex, plans: Floats) -> Iterator[tuple[Floats, Floats]]:
    """``expand``, a few strategies at a time, for as many as fit in memory."""
    allowed = plans.max(axis=1) > 0
    count = treeplex.count_pure_plans(allowed)
    what = f"Listing {display.count(count)} pure strategies"
    remedy = "Leave out exact=True (--exact), and read the interval."
    if count * len(plans) > MAX_INDEX:
        raise TooLargeError(f"{what} is beyond any memory. {remedy}")
    memory.require(8 * count * len(plans), what, remedy)
    pure, logs = treeplex.pure_plans(allowed), log_behaviour(treeplex, plans)
    for part in batches(pure.shape[1], max(plans.shape)):
        yield pure[:, part], np.exp(pure[:, part].T @ logs)


def log_behaviour(treeplex: Treeplex, plans: Floats) -> Floats:
    """Its product with a pure strategy's plan is the logarithm of each lane's chance of that."""
    behaviour = treeplex.behaviour(plans)
    return np.log(behaviour, out=np.full_like(behaviour, _LOG_OF_ZERO), where=behaviour > 0)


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
