"""How much of a gain floating point may hide.

A sum of ``n`` rounded terms is off by at most about ``n`` units in the last place of the sum of
their sizes. So the same audit, on the sizes of the payoffs, bounds the error of each reward. A
payoff that the device never meets adds nothing to it.
"""

import functools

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


def can_matter(game: RewardGame) -> bool:
    """Whether a payoff is large enough for rounding to show in a gain."""
    return largest_size(game) > _LARGEST_HARMLESS


def magnitudes(game: RewardGame) -> RewardGame | None:
    """``absolute(game)``, or None if rounding cannot matter."""
    if not can_matter(game) or not isinstance(game, MatrixGame | ExtensiveGame):
        return None
    return absolute(game)


@functools.singledispatch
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
        outcomes = _most_opposing(device, player)
    mixing = len(device.weights) + sum(device.num_atoms)
    backing_up = game.treeplexes[player].num_infosets
    return float(UNIT * (outcomes + mixing + backing_up + _PRODUCTS * game.num_players))


def _most_opposing(device: Device, player: int) -> float:
    """The most profiles of the others' actions in all components. A term of 0 adds no error."""
    logs = np.zeros(len(device.weights))
    for other, (signals, plans) in enumerate(zip(device.signals, device.plans, strict=True)):
        if other != player:
            widths = (
                np.ones(signals.shape[1])
                if plans is None
                else np.count_nonzero(plans[:, 1:], axis=1)
            )
            logs += np.log(np.minimum((signals > 0) @ widths, device.game.num_actions[other]))
    return float(np.exp(np.minimum(logs, -np.log(UNIT))).sum())


def is_decided(gains: Floats, upper_bounds: Floats) -> bool:
    """Whether computed gains lie so near their proved bounds that they count as exact."""
    return bool((upper_bounds - gains <= np.maximum(_EXACT_WITHIN, _EXACT_SHARE * gains)).all())
