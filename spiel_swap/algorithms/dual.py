"""The correlated equilibrium of most Gini impurity or entropy, through the dual.

There is one multiplier for each swap, so one ``n x n`` matrix a player. They set a price on each
profile, the best distribution at those prices has a closed form, and the dual's gradient is what
each swap gains under it. No constraint matrix is built.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from spiel_swap._arrays import Floats
from spiel_swap.errors import TooLargeError
from spiel_swap.games.matrix import MatrixGame, fold, unfold

MAX_MULTIPLIERS = 1_000_000
_MOST_RESTARTS = 50


def most_spread(
    game: MatrixGame,
    entropy: bool,
    tolerance: float,
    should_stop: Callable[[], bool] = lambda: False,
    copies: Floats | None = None,
) -> tuple[Floats, bool]:
    """The joint distribution, and whether the search for it ran to its end.

    Args:
        game: The game.
        entropy: Whether to maximise entropy, and not Gini impurity.
        tolerance: The swap gap to reach.
        should_stop: Asked after each iteration.
        copies: How many identical profiles each one stands for, where actions repeat.
    """
    from scipy.optimize import Bounds, minimize

    dual = _Dual(game, entropy, copies)
    point = np.zeros(len(dual.scale))
    _, gradient = dual.evaluate(point)

    def watch(_: Any) -> None:
        if dual.error <= tolerance or should_stop():
            raise StopIteration

    function = dual.evaluate
    for _ in range(_MOST_RESTARTS):
        before = dual.error
        if before <= tolerance or should_stop():
            break
        options = {"maxiter": 2000, "maxcor": 8, "ftol": 0.0, "gtol": 0.0}
        point = minimize(
            function,
            point,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0.0, np.inf),
            callback=watch,
            options=options,
        ).x
        _, gradient = dual.evaluate(point)
        function = (
            _relative_to(dual, point, gradient) if dual.error < 1e-5 * game.span else dual.evaluate
        )
    return dual.joint, dual.error <= tolerance or not should_stop()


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

    def __init__(self, game: MatrixGame, entropy: bool, copies: Floats | None) -> None:
        from scipy.spatial.distance import cdist

        self._shape = game.num_actions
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
        self._copies = np.ones(self._shape) if copies is None else copies / copies.mean()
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
        earnings = [unfold(self.joint, p) @ table.T for p, table in enumerate(self._payoffs)]
        gains = [table - table.diagonal()[:, None] for table in earnings]
        flat_gains = np.concatenate([table.ravel() for table in gains])
        slack = -np.min(flat_gains * np.minimum(point, 1.0))
        self.error = max(slack, *(table.max(axis=1).sum() for table in gains))
        return value, -flat_gains * self.scale * worth.size


def _gini(worth: Floats, copies: Floats) -> tuple[float, Floats]:
    """Maximises ``sum(worth * x - x**2 / (2 copies))`` over ``x >= 0`` with mean 1."""
    active, count = copies, -1
    while True:  # Michelot's projection: drop what falls below the level, and level again.
        level = (np.vdot(active, worth) - worth.size) / active.sum()
        active = active * (worth > level)
        if count == (count := np.count_nonzero(active)):
            break
    masses = active * (worth - level)
    return float(np.vdot(masses, worth + level) / 2), masses


def _entropy(worth: Floats, copies: Floats) -> tuple[float, Floats]:
    """Maximises ``sum(worth * x - x * log(x / copies))`` over ``x >= 0`` with mean 1."""
    peak = worth.max()
    masses = copies * np.exp(np.maximum(worth - peak, -300.0))
    return float(worth.size * (peak + math.log(masses.mean()))), masses
