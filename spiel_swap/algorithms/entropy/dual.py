"""The equilibrium of most Gini impurity or entropy, through the dual.

There is one multiplier for each deviation. They set a cost on each profile, the best distribution
at those costs has a closed form, and the dual's gradient is what each deviation gains under it. No
constraint matrix is built, and any multipliers prove a bound.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse

from spiel_swap._runtime.jit import kernel
from spiel_swap._util.arrays import Floats, Matrix
from spiel_swap.algorithms.entropy.metric import Metric
from spiel_swap.algorithms.lp.incentives import Incentives, largest_gain
from spiel_swap.evaluation.rounding import UNIT
from spiel_swap.games.matrix import unfold

_FIRST_LENGTH = 0.1
_PEAK_STEPS = 50  # A step may not rise above the highest value of this many before it.
_SHORT_STEPS = 5  # The short lengths that are remembered.
_AGREEMENT = 0.7  # The ratio of the two lengths above which the long one is safe.
_FIT_STEPS = 20  # Between fits of the metric, each of which costs about two steps.
_WORTH_PACKING = 20_000  # Multipliers. With fewer, a dense product is as quick.
_SPARSE_BELOW = 0.06  # The density at which sparse products overtake BLAS.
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
        return self.bound_at(incentives.least_costs(multipliers))

    def bound_at(self, costs: Floats) -> float:
        """An entropy that no distribution exceeds, if its mean cost is at most 0."""
        value = self.best_response(costs)[0] / costs.size + _ROUNDING * (1 + abs(costs.min()))
        return 1 + 2 * value / costs.size if self.gini else value + math.log(costs.size)


class Iterate(NamedTuple):
    """A distribution, the multipliers that go with it, and how far they are from optimal."""

    joint: Floats
    multipliers: list[Floats]
    error: float


def descend(incentives: Incentives, entropy: Entropy) -> Iterator[Iterate]:
    """Endless projected gradient steps in a ``Metric``, sized as in Barzilai and Borwein (1988).

    The long estimate of the length is taken where the two agree, and else the least of the recent
    short ones. A step may go uphill, but not above the recent peak. The error is the gap, or the
    slack in constraints that have a multiplier, if that is larger.
    """
    metrics = [Metric(payoffs, incentives) for payoffs in incentives.payoffs]
    point, length = [np.zeros(shape) for shape in incentives.shapes], _FIRST_LENGTH
    value, gains, iterate = _evaluate(incentives, entropy, metrics, point)
    values, shorts = deque([value], maxlen=_PEAK_STEPS), deque[float](maxlen=_SHORT_STEPS)
    size = iterate.joint.size  # The gradient is the gains of masses whose mean is 1.
    for step in itertools.count(1):
        yield iterate
        trial = [m.step(x, g, length * size) for m, x, g in zip(metrics, point, gains, strict=True)]
        value, new_gains, iterate = _evaluate(incentives, entropy, metrics, trial)
        if not value <= max(values) + 1e-9 * size:
            length /= 4
            continue
        tables = zip(metrics, point, trial, gains, new_gains, strict=True)
        move, curvature, bend = np.sum([m.products(*rest) for m, *rest in tables], axis=0)
        if curvature > 0 and bend > 0:
            long, short = move / curvature / size, curvature / bend / size
            shorts.append(short)
            length = min(shorts) if short < _AGREEMENT * long else long
        point, gains = trial, new_gains
        values.append(value)
        if step % _FIT_STEPS == 0 and not entropy.gini:
            # A mass below the error is still unreliable, so the metric takes it to be that large.
            floor = max(iterate.error / incentives.game.span, UNIT)
            for player, metric in enumerate(metrics):
                metric.fit(unfold(iterate.joint, player) * size, floor)


def _evaluate(
    incentives: Incentives, entropy: Entropy, metrics: list[Metric], multipliers: list[Floats]
) -> tuple[float, list[Floats], Iterate]:
    """The dual's value, the deviations' gains, and where they come from."""
    value, masses = entropy.best_response(incentives.costs(list(map(_packed, multipliers))))
    joint = masses / masses.sum()
    gains = incentives.gains(joint)
    slack = max(map(_slack, gains, multipliers, [metric.lengths for metric in metrics]))
    return value, gains, Iterate(joint, multipliers, max(slack, largest_gain(gains)))


def _packed(table: Floats) -> Matrix:
    """A large table as a sparse one, if most of it is 0. Few constraints bind in most games.

    That makes a 500 x 500 table about one and a half times as fast.
    """
    if table.size < _WORTH_PACKING:
        return table
    cells = np.flatnonzero(table > 0)
    if len(cells) > _SPARSE_BELOW * table.size:
        return table
    return scipy.sparse.csr_array(
        (table.take(cells), np.divmod(cells, table.shape[1])), table.shape
    )


@kernel
def _slack(gains: Floats, multipliers: Floats, lengths: Floats) -> float:
    """The most by which a constraint with a multiplier fails to bind. A faint one counts less."""
    slack = 0.0
    for row in range(len(gains)):
        for column in range(gains.shape[1]):
            weight = min(multipliers[row, column] * lengths[row, column], 1.0)
            slack = max(slack, -gains[row, column] * weight)
    return slack


def _gini(scores: Floats, copies: Floats) -> tuple[float, Floats]:
    """Maximises ``sum(scores * x - x**2 / (2 copies))`` over ``x >= 0`` with mean 1."""
    active, peak = copies, scores.max()
    scores = scores - peak  # Else huge scores would leave none above the level.
    while True:  # Michelot's projection: drop what falls below the level, and level again.
        level = (np.vdot(active, scores) - scores.size) / active.sum()
        above = active * (scores > level)
        if np.count_nonzero(above) == np.count_nonzero(active):
            break
        active = above
    masses = active * (scores - level)
    return float(np.vdot(masses, scores + level) / 2 + peak * scores.size), masses


def _entropy(scores: Floats, copies: Floats) -> tuple[float, Floats]:
    """Maximises ``sum(scores * x - x * log(x / copies))`` over ``x >= 0`` with mean 1."""
    peak = scores.max()
    masses = copies * np.exp(np.maximum(scores - peak, _LOG_NEGLIGIBLE))
    return float(scores.size * (peak + math.log(masses.mean()))), masses
