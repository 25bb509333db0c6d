"""The equilibrium of most Gini impurity or entropy, through the dual.

There is one multiplier for each deviation. They set a cost on each profile, the best distribution
at those costs has a closed form, and the dual's gradient is what each deviation gains under it. No
constraint matrix is built, and any multipliers prove a bound.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.programs.incentives import Incentives, largest_gain

_FIRST_LENGTH = 0.1
_PEAK_STEPS = 50  # A step may not rise above the highest value of this many before it.
_SHORT_STEPS = 5  # The short lengths that are remembered.
_AGREEMENT = 0.7  # The ratio of the two lengths above which the long one is safe.
_LOG_NEGLIGIBLE = -300.0  # Smaller masses would be slow subnormals.
_ROUNDING = 1e-13  # Allowed for in a bound, as a share of the largest cost that counts.


class Entropy(NamedTuple):
    """Which entropy is meant.

    Attributes:
        gini: Whether it is Gini's, which is quadratic, and not Shannon's.
        copies: How many identical profiles each one stands for, scaled to a mean of 1.
    """

    gini: bool
    copies: Floats

    def of(self, joint: Floats) -> float:
        """The entropy of a distribution."""
        played, copies = joint[joint > 0], self.copies[joint > 0]
        return float(
            1 - played @ (played / copies) if self.gini else -played @ np.log(played / copies)
        )

    def best_response(self, costs: Floats) -> tuple[float, Floats]:
        """The dual's value at these costs, and the masses that attain it."""
        return (_gini if self.gini else _entropy)(-costs, self.copies)

    def bound(self, incentives: Incentives, multipliers: Sequence[Floats]) -> float:
        """An entropy that no equilibrium exceeds."""
        costs = incentives.least_costs(multipliers)
        value = self.best_response(costs)[0] / costs.size + _ROUNDING * (1 + abs(costs.min()))
        return 1 + 2 * value / costs.size if self.gini else value + math.log(costs.size)


class Iterate(NamedTuple):
    """A distribution, the multipliers that go with it, and how far they are from optimal."""

    joint: Floats
    multipliers: list[Floats]
    error: float


def descend(incentives: Incentives, entropy: Entropy) -> Iterator[Iterate]:
    """Projected gradient steps of Barzilai-Borwein length, without end.

    The long estimate of the length is taken where the two agree, and else the least of the recent
    short ones. A step may go uphill, but not above the recent peak. The error is the gap, or the
    slack in constraints that have a multiplier, if that is larger.
    """
    dual = _Dual(incentives, entropy)
    point, length = np.zeros(len(dual.scale)), _FIRST_LENGTH
    value, gradient, iterate = dual.evaluate(point)
    values, shorts = deque([value], maxlen=_PEAK_STEPS), deque[float](maxlen=_SHORT_STEPS)
    while True:
        yield iterate
        trial = np.maximum(point - length * gradient, 0.0)
        value, slope, iterate = dual.evaluate(trial)
        if not value <= max(values) + 1e-9 * iterate.joint.size:
            length /= 4
            continue
        move = trial - point
        bend = (slope - gradient) * (move != 0)
        if (curvature := move @ bend) > 0:
            long, short = move @ move / curvature, curvature / (bend @ bend)
            shorts.append(short)
            length = min(shorts) if short < _AGREEMENT * long else long
        point, gradient = trial, slope
        values.append(value)


class _Dual:
    """The dual function, in multipliers scaled so that every constraint has the same length."""

    def __init__(self, incentives: Incentives, entropy: Entropy) -> None:
        from scipy.spatial.distance import cdist

        self._incentives, self._entropy = incentives, entropy
        distances = [cdist(table, table) for table in incentives.payoffs]
        if incentives.coarse:
            distances = [np.linalg.norm(table, axis=0) for table in distances]
        lengths = np.concatenate([table.ravel() for table in distances])
        differ = lengths > 10 * incentives.game.resolution
        self.scale = np.divide(1, lengths, out=np.zeros_like(lengths), where=differ)
        self._cuts = np.cumsum([table.size for table in distances])[:-1]

    def evaluate(self, point: Floats) -> tuple[float, Floats, Iterate]:
        """The dual's value and gradient, and where they lead."""
        incentives = self._incentives
        multipliers = list(
            map(np.reshape, np.split(point * self.scale, self._cuts), incentives.shapes)
        )
        value, masses = self._entropy.best_response(incentives.costs(multipliers))
        joint = masses / masses.sum()
        gains = incentives.gains(joint)
        flat_gains = np.concatenate([table.ravel() for table in gains])
        slack = -np.min(flat_gains * np.minimum(point, 1.0))
        iterate = Iterate(joint, multipliers, max(slack, largest_gain(gains)))
        return value, -flat_gains * self.scale * joint.size, iterate


def _gini(scores: Floats, copies: Floats) -> tuple[float, Floats]:
    """Maximises ``sum(scores * x - x**2 / (2 copies))`` over ``x >= 0`` with mean 1."""
    active = copies
    while True:  # Michelot's projection: drop what falls below the level, and level again.
        level = (np.vdot(active, scores) - scores.size) / active.sum()
        above = active * (scores > level)
        if np.count_nonzero(above) == np.count_nonzero(active):
            break
        active = above
    masses = active * (scores - level)
    return float(np.vdot(masses, scores + level) / 2), masses


def _entropy(scores: Floats, copies: Floats) -> tuple[float, Floats]:
    """Maximises ``sum(scores * x - x * log(x / copies))`` over ``x >= 0`` with mean 1."""
    peak = scores.max()
    masses = copies * np.exp(np.maximum(scores - peak, _LOG_NEGLIGIBLE))
    return float(scores.size * (peak + math.log(masses.mean()))), masses
