"""Games in which a few payoffs dwarf the rest, as when -1e9 marks a forbidden move."""

from typing import TypeVar, cast

import numpy as np

from spiel_swap._util.arrays import batches
from spiel_swap.games.base import Game, RewardGame
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.matrix import MatrixGame

_Listed = TypeVar("_Listed", bound=MatrixGame | ExtensiveGame)

# In powers of two. A penalty is at least 2**16 in size, and 2**10 times the size of the ordinary
# payoffs. Learners cope with less, and payoffs below 2**-20 are taken for dust.
_SMALLEST_PENALTY, _LEAP, _DUST = 16, 10, -20
_POWERS = 400  # More than there are from dust to the largest payoff allowed.


def ordinary_size(game: Game) -> float | None:
    """About the largest payoff that is no penalty, less its offset; None if there is no penalty.

    Penalties only change how a game is searched. The answer is always judged on the game itself.
    """
    if (
        not isinstance(game, MatrixGame | ExtensiveGame)
        or largest_size(game) < 2**_SMALLEST_PENALTY
    ):
        return None
    payoffs, counts = game.payoffs.reshape(game.num_players, -1), np.zeros(_POWERS)
    for part in batches(payoffs.shape[1], game.num_players):
        sizes = np.abs(payoffs[:, part] - game.offsets[:, None])
        counts += np.bincount(np.frexp(sizes[sizes >= 2.0**_DUST])[1] - _DUST, minlength=_POWERS)
    powers = np.flatnonzero(counts) + _DUST
    leaps = (np.diff(powers) >= _LEAP) & (powers[1:] > _SMALLEST_PENALTY)
    return 2.0 ** int(powers[leaps.argmax()]) if leaps.any() else None


def largest_size(game: RewardGame) -> float:
    """The size of the largest payoff, less its offset."""
    return float(np.abs(game.payoff_ranges - game.offsets[:, None]).max())


def softened(game: _Listed, level: float) -> _Listed:
    """The game in which no payoff is further than ``level`` from its offset."""
    payoffs = np.clip(game.payoffs.T, game.offsets - level, game.offsets + level).T
    return cast(_Listed, game.with_payoffs(payoffs))


def hazards(game: _Listed, level: float) -> _Listed:
    """The game that pays everyone 1 where ``softened`` cuts someone's payoff, and 0 elsewhere."""
    is_cut = (np.abs(game.payoffs.T - game.offsets) > level).T.any(axis=0)
    return cast(
        _Listed, game.with_payoffs(np.broadcast_to(is_cut, game.payoffs.shape).astype(float))
    )
