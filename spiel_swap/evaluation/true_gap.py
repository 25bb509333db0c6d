"""Estimates the swap gap of play on a tree, where an audit can only bound it."""

import math
from typing import NamedTuple

import numpy as np

from spiel_swap._runtime.clock import never_stop
from spiel_swap._util.arrays import Floats
from spiel_swap.device import Device
from spiel_swap.evaluation.atoms import Atoms
from spiel_swap.evaluation.judges.exact import Judge
from spiel_swap.evaluation.report import CONFIDENCE, Sampled

_NARROW = 0.01  # Proved limits within this share of each other leave draws nothing to add.


class Gain(NamedTuple):
    """An estimate of one player's swap gain, and limits on the true one."""

    mean: float
    low: float
    high: float


def sampled_gap(device: Device, bounds: Floats, draws: int | None, seed: int) -> Sampled | None:
    """The estimate of the gap; None if no player's strategies are too many to list.

    ``bounds`` are the audited gains, which are exact for any other player.
    """
    gains = sampled_gains(device, bounds, draws, seed)
    return None if gains is None else Sampled(*np.max(gains, axis=0).tolist())


def sampled_gains(
    device: Device, bounds: Floats, draws: int | None, seed: int
) -> list[Gain] | None:
    """The same for each player. All their limits hold together with ``CONFIDENCE``."""
    # A player who hears its whole strategy can do all that one who hears single moves can.
    weaker = Judge(device.game, "efce", never_stop).audit(device)
    risk = (1 - CONFIDENCE) / (2 * len(bounds))
    gains, is_sampled = [], False
    for player, bound in enumerate(bounds.tolist()):
        atoms, rounding = Atoms.of(device, player), 2 * weaker.rounding
        least = min(max(weaker.gains[player] - rounding, 0.0), bound)
        gain = Gain(bound, bound - rounding, bound)
        if atoms.must_be_sampled:
            count = draws or (2 if least > (1 - _NARROW) * bound else atoms.default_draws)
            gain, is_sampled = _estimate(atoms, max(count, 2), stream(seed, player), risk), True
        gains.append(Gain(*np.clip(gain, least, bound).tolist()))
    return gains if is_sampled else None


def stream(seed: int, player: int) -> np.random.Generator:
    """The random numbers of one player's draws."""
    return np.random.default_rng([seed, 2, player])  # Apart from a run's, and an oracle's.


def _estimate(atoms: Atoms, count: int, rng: np.random.Generator, risk: float) -> Gain:
    """Each limit fails with at most ``risk``, whatever the payoffs.

    It is the empirical Bernstein bound: Maurer and Pontil (2009), arXiv:0907.3740, Theorem 4.
    """
    gains = np.concatenate(atoms.map_draws(lambda told: atoms.treeplex.regrets(*told), count, rng))
    log = math.log(2 / risk)
    margin = math.sqrt(2 * gains.var(ddof=1) * log / count)
    margin += 7 * atoms.widest_gain * log / (3 * (count - 1))
    return Gain(gains.mean(), gains.mean() - margin, gains.mean() + margin)
