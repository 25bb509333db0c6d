"""How much of a gain floating point may hide.

A sum of ``n`` rounded terms is off by at most about ``n`` units in the last place of the sum of
their sizes. So the same audit, on the sizes of the payoffs, bounds the error of each reward. A
payoff that the device never meets adds nothing to it.
"""

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.device import Device
from spiel_swap.games.base import RewardGame
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.penalties import largest_size

UNIT = 2.0**-53  # The relative error of one operation.

# A gain is called exact if it is surely right to within the first, in payoff units, or to within
# the second as a share of itself.
_EXACT_WITHIN = 1e-8
_EXACT_SHARE = 1e-6
_LARGEST_HARMLESS = 1e6  # Payoffs up to this round a hundred times finer than ``_EXACT_WITHIN``.
_PRODUCTS = 4  # The roundings that a term gathers for each player before it is summed.


def magnitudes(game: RewardGame) -> RewardGame | None:
    """``absolute(game)``, or None if rounding cannot matter."""
    if largest_size(game) <= _LARGEST_HARMLESS or not isinstance(game, MatrixGame | ExtensiveGame):
        return None
    return absolute(game)


def absolute(game: MatrixGame | ExtensiveGame) -> RewardGame:
    """The game that pays the size of each payoff of ``game``, less its offset."""
    sizes = game.with_payoffs(np.abs(game.payoffs.T - game.offsets).T)
    sizes.offsets = np.zeros(game.num_players)
    return sizes


def relative_error(device: Device, game: RewardGame, player: int) -> float:
    """The most by which the player's rewards can be off, as a share of their magnitudes."""
    if isinstance(game, ExtensiveGame):
        outcomes = np.bincount(game.sequences[player]).max()
    else:
        outcomes = np.prod(np.delete(game.num_actions, player), dtype=float)
    mixing = len(device.weights) + sum(device.num_atoms)
    backing_up = game.treeplexes[player].num_infosets
    return float(UNIT * (outcomes + mixing + backing_up + _PRODUCTS * game.num_players))


def is_decided(gains: Floats, upper_bounds: Floats) -> bool:
    """Whether computed gains lie so near their proved bounds that they count as exact."""
    return bool((upper_bounds - gains <= np.maximum(_EXACT_WITHIN, _EXACT_SHARE * gains)).all())
