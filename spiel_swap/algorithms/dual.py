"""The correlated equilibrium of most Gini impurity or entropy, through the dual.

There is one multiplier for each swap, so one ``n x n`` matrix a player. They set a price on each
profile, the best distribution at those prices has a closed form, and the dual's gradient is what
each swap gains under it. No constraint matrix is built.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from spiel_swap._arrays import Floats
from spiel_swap.algorithms import constraints
from spiel_swap.algorithms.interior import InteriorPoint
from spiel_swap.errors import TooLargeError
from spiel_swap.games.matrix import MatrixGame, fold

MAX_MULTIPLIERS = 1_000_000
_PRECISION = 1e-8  # As a share of the payoff range.
_RUN = 2000  # Iterations of L-BFGS-B between restarts.
_MOST_RUNS = 50


def most_spread(
    game: MatrixGame,
    entropy: bool,
    epsilon: float,
    should_stop: Callable[[], bool] = lambda: False,
    copies: Floats | None = None,
) -> tuple[Floats, bool]:
    """The joint distribution, and whether the search for it ran to its end.

    Args:
        game: The game.
        entropy: Whether to maximise entropy, and not Gini impurity.
        epsilon: The swap gap to reach. The search goes further, since a loose gap blurs the choice.
        should_stop: Asked after each iteration.
        copies: How many identical profiles each one stands for, where actions repeat.
    """
    copies = np.ones(game.num_actions) if copies is None else copies / copies.mean()
    enough = max(epsilon / 2, 10 * game.resolution)
    tolerance = min(enough, max(_PRECISION * game.span, 10 * game.resolution))
    dual, newton = _Dual(game, entropy, copies), InteriorPoint(game, entropy, copies)
    patience = newton.cost
    for _ in islice(_descents(dual, tolerance, min(patience, _RUN), should_stop), _MOST_RUNS):
        patience -= _RUN
        if dual.error <= tolerance or should_stop():
            return dual.joint, dual.error <= tolerance
        if math.isinf(patience) and dual.error <= enough:
            break
        if patience <= 0:
            joint = newton.run(tolerance, should_stop)
            return (dual.joint, False) if joint is None else (joint, True)
    return dual.joint, True


def _descents(
    dual: "_Dual", tolerance: float, iterations: float, should_stop: Callable[[], bool]
) -> Iterator[None]:
    """Runs L-BFGS-B again and again, and yields with ``dual`` at the point that it reached."""
    from scipy.optimize import Bounds, minimize

    def watch(_: Any) -> None:
        if dual.error <= tolerance or should_stop():
            raise StopIteration

    point = np.zeros(len(dual.scale))
    _, gradient = dual.evaluate(point)
    while True:
        if dual.error > tolerance:
            near = dual.error < 1e-5 * dual.game.span
            point = minimize(
                _relative_to(dual, point, gradient) if near else dual.evaluate,
                point,
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(0.0, np.inf),
                callback=watch,
                options={"maxiter": int(iterations), "maxcor": 8, "ftol": 0.0, "gtol": 0.0},
            ).x
            _, gradient = dual.evaluate(point)
        yield


def _relative_to(
    dual: "_Dual", base: Floats, base_gradient: Floats
) -> Callable[[Floats], tuple[float, Floats]]:
    """The dual near ``base``, by the trapezoid rule on its gradient.

    Near the optimum, differences of its true values drown in rounding and stop the line search.
    """

    def evaluate(point: Floats) -> tuple[float, Floats]:
        _, gradient = dual.evaluate(point)
        return float((gradient + base_gradient) @ (point - base)) / 2, gradient

    return evaluate


class _Dual:
    """The dual function, in multipliers scaled so that every constraint has the same length.

    Attributes:
        joint: The distribution at the point last evaluated.
        error: Its swap gap, or the slack in constraints with a multiplier, if that is larger.
    """

    def __init__(self, game: MatrixGame, entropy: bool, copies: Floats) -> None:
        from scipy.spatial.distance import cdist

        self.game, self._shape, self._copies = game, game.num_actions, copies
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
        self._respond = _entropy if entropy else _gini
        self.joint, self.error = self._copies, math.inf

    def evaluate(self, point: Floats) -> tuple[float, Floats]:
        """The dual's value and gradient."""
        multipliers = np.split(point * self.scale, self._cuts)
        worth = np.zeros(self._shape)
        for player, (flat, table) in enumerate(zip(multipliers, self._payoffs, strict=True)):
            swaps = flat.reshape(len(table), -1)
            worth += fold(swaps.sum(axis=1)[:, None] * table - swaps @ table, player, self._shape)
        value, masses = self._respond(worth, self._copies)
        self.joint = masses / masses.sum()
        gains = constraints.swap_tables(self.game, self.joint)
        flat_gains = np.concatenate([table.ravel() for table in gains])
        slack = -np.min(flat_gains * np.minimum(point, 1.0))
        self.error = max(slack, constraints.largest_gain(gains))
        return value, -flat_gains * self.scale * worth.size


def _gini(worth: Floats, copies: Floats) -> tuple[float, Floats]:
    """Maximises ``sum(worth * x - x**2 / (2 copies))`` over ``x >= 0`` with mean 1."""
    active, count = copies, -1
    while True:  # Michelot's projection: drop what falls below the level, and level again.
        level = (np.vdot(active, worth) - worth.size) / active.sum()
        active = active * (worth > level)
        if count == (count := int(np.count_nonzero(active))):
            break
    masses = active * (worth - level)
    return float(np.vdot(masses, worth + level) / 2), masses


def _entropy(worth: Floats, copies: Floats) -> tuple[float, Floats]:
    """Maximises ``sum(worth * x - x * log(x / copies))`` over ``x >= 0`` with mean 1."""
    peak = worth.max()
    masses = copies * np.exp(np.maximum(worth - peak, -300.0))
    return float(worth.size * (peak + math.log(masses.mean()))), masses
