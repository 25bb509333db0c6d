"""The correlated equilibrium of most Gini impurity or entropy, through the dual.

There is one multiplier for each swap, so one ``n x n`` matrix a player. They set a price on each
profile, the best distribution at those prices has a closed form, and the dual's gradient is what
each swap gains under it. No constraint matrix is built.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import count, islice

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.programs import constraints
from spiel_swap.algorithms.programs.interior import InteriorPoint
from spiel_swap.errors import TooLargeError
from spiel_swap.games.matrix import MatrixGame, fold

MAX_MULTIPLIERS = 1_000_000
_PRECISION = 1e-8  # As a share of the payoff range.
_PATIENCE = 2000  # Steps, after which a game too large for Newton settles for epsilon.
_MOST_STEPS = 1_000_000
_PEAK_STEPS = 50  # A step may not rise above the highest value of this many before it.
_SHORT_STEPS = 5  # The short lengths that are remembered.
_AGREEMENT = 0.7  # The ratio of the two lengths above which the long one is safe.
_LOG_NEGLIGIBLE = -300.0  # Smaller masses would be slow subnormals.


def maximise_entropy(
    game: MatrixGame,
    gini: bool,
    epsilon: float,
    should_stop: Callable[[], bool] = lambda: False,
    copies: Floats | None = None,
) -> tuple[Floats, bool]:
    """The joint distribution, and whether the search for it ran to its end.

    Args:
        game: The game.
        gini: Whether the entropy is Gini's, which is quadratic, and not Shannon's.
        epsilon: The swap gap to reach. The search goes further, since a loose gap blurs the choice.
        should_stop: Asked after each step.
        copies: How many identical profiles each one stands for, where actions repeat.
    """
    copies = np.ones(game.num_actions) if copies is None else copies / copies.mean()
    enough = max(epsilon / 2, 10 * game.resolution)
    tolerance = min(enough, max(_PRECISION * game.span, 10 * game.resolution))
    dual, newton = _Dual(game, gini, copies), InteriorPoint(game, gini, copies)
    best, lowest = dual.joint, math.inf
    for step in islice(_descent(dual), int(min(newton.cost, _MOST_STEPS))):
        if dual.error < lowest:
            best, lowest = dual.joint, dual.error
        if lowest <= tolerance or (step > _PATIENCE and lowest <= enough and newton.out_of_reach):
            return best, True
        if should_stop():
            return best, False
    joint = best if newton.out_of_reach else newton.run(tolerance, should_stop)
    return (best, False) if joint is None else (joint, True)


def _descent(dual: "_Dual") -> Iterator[int]:
    """Projected gradient steps of Barzilai-Borwein length. Yields with ``dual`` at each point.

    The long estimate of the length is taken where the two agree, and else the least of the recent
    short ones. A step may go uphill, but not above the recent peak.
    """
    point, length = np.zeros(len(dual.scale)), 0.1
    value, gradient = dual.evaluate(point)
    values, shorts = deque([value], maxlen=_PEAK_STEPS), deque[float](maxlen=_SHORT_STEPS)
    for step in count():
        yield step
        trial = np.maximum(point - length * gradient, 0.0)
        value, slope = dual.evaluate(trial)
        if not value <= max(values) + 1e-9 * dual.joint.size:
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
    """The dual function, in multipliers scaled so that every constraint has the same length.

    Attributes:
        joint: The distribution at the point last evaluated.
        error: Its swap gap, or the slack in constraints with a multiplier, if that is larger.
    """

    def __init__(self, game: MatrixGame, gini: bool, copies: Floats) -> None:
        from scipy.spatial.distance import cdist

        self._game, self._shape, self._copies = game, game.num_actions, copies
        if sum(actions**2 for actions in self._shape) > MAX_MULTIPLIERS:
            raise TooLargeError(
                "This objective needs a multiplier for each pair of a player's actions, and "
                f"{game.name!r} has more than {MAX_MULTIPLIERS:,}. Solve it with no objective."
            )
        self._payoffs = [rewards[1:] - rewards[1:].mean(axis=0) for rewards in game.pure_rewards]
        lengths = np.concatenate([cdist(table, table).ravel() for table in self._payoffs])
        self.scale = np.divide(
            1, lengths, out=np.zeros_like(lengths), where=lengths > 10 * game.resolution
        )
        self._cuts = np.cumsum([actions**2 for actions in self._shape])[:-1]
        self._respond = _gini if gini else _entropy
        self.joint, self.error = copies / copies.size, math.inf

    def evaluate(self, point: Floats) -> tuple[float, Floats]:
        """The dual's value and gradient."""
        multipliers = np.split(point * self.scale, self._cuts)
        scores = np.zeros(self._shape)
        for player, (flat, table) in enumerate(zip(multipliers, self._payoffs, strict=True)):
            swaps = flat.reshape(len(table), -1)
            scores += fold(swaps.sum(axis=1)[:, None] * table - swaps @ table, player, self._shape)
        value, masses = self._respond(scores, self._copies)
        self.joint = masses / masses.sum()
        gains = constraints.swap_tables(self._game, self.joint)
        flat_gains = np.concatenate([table.ravel() for table in gains])
        slack = -np.min(flat_gains * np.minimum(point, 1.0))
        self.error = max(slack, constraints.largest_gain(gains))
        return value, -flat_gains * self.scale * scores.size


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
