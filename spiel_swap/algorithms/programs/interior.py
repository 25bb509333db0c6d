"""Newton's method for the equilibrium of most Gini impurity or entropy, where the dual crawls.

When some constraints hold with equality at every equilibrium, as in zero-sum games and JPSRO's
meta-games, first-order steps need thousands of iterations. A primal-dual interior-point method
(Mehrotra's predictor and corrector) needs a few dozen, each a dense factorisation.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse

from spiel_swap._util.arrays import Floats, Matrix
from spiel_swap.algorithms.programs import constraints
from spiel_swap.algorithms.programs.linear import playable_profiles
from spiel_swap.games.matrix import MatrixGame

_LARGEST_SYSTEM = 3600  # Its factorisation takes about half a second.
_SET_UP_STEPS = 40  # Measured: building the rows, in steps of the dual.
_ENTRIES_A_STEP = 4000  # Measured: the entries that cost as much as one step of the dual.
_MOST_COEFFICIENTS = 3_000_000
_MOST_STEPS = 60
_OPTIMALITY = 1e-9
_RIDGE = 1e-11  # Keeps the Newton system definite where constraints repeat one another.


class InteriorPoint:
    """The method on one game. ``gini`` and ``copies`` are as in ``dual.maximise_entropy``.

    Attributes:
        out_of_reach: Whether the game is too large for it.
        cost: In steps of the dual, about a quarter of a run; infinite if it is out of reach.
    """

    def __init__(self, game: MatrixGame, gini: bool, copies: Floats) -> None:
        self._game, self._gini, self._copies = game, gini, copies
        listable = constraints.num_coefficients(game) <= _MOST_COEFFICIENTS
        self._playable = playable_profiles(game) if listable else copies > 0
        size, actions = int(self._playable.sum()), sum(game.num_actions)
        order = min(size, sum(n * (n - 1) for n in game.num_actions))
        self.out_of_reach = not listable or order > _LARGEST_SYSTEM
        entries = order**2 + size * actions**2 / 2  # Those of the system, and of forming it.
        steps = _SET_UP_STEPS + entries / _ENTRIES_A_STEP
        self.cost = math.inf if self.out_of_reach else steps

    def run(self, tolerance: float, should_stop: Callable[[], bool]) -> Floats | None:
        """The joint distribution, to a swap gap of ``tolerance``; None if it was stopped."""
        game, playable = self._game, self._playable
        swaps = constraints.all_rows(game)[:, np.flatnonzero(playable)]
        swaps = swaps[np.flatnonzero((swaps > 0).sum(axis=1))]
        best, lowest = self._copies, math.inf
        for masses, distance in _iterates(swaps, self._gini, self._copies[playable]):
            joint = np.zeros(game.num_actions)
            joint[playable] = masses / masses.sum()
            gap = constraints.largest_gain(constraints.swap_tables(game, joint))
            if (error := max(gap / tolerance, distance / _OPTIMALITY)) < lowest:
                best, lowest = joint, error
            if lowest <= 1:
                break
            if should_stop():
                return None
        return best


def _iterates(swaps: Matrix, gini: bool, shares: Floats) -> Iterator[tuple[Floats, float]]:
    """Yields each step's masses, and a unit-free measure of their distance from optimality.

    The last row asks that the masses ``x`` have mean 1, and the others that ``swaps @ x <= 0``.
    ``v`` holds the masses and then the rows' slacks, and ``z`` the multiplier of each of those.
    """
    size = len(shares)
    rows = scipy.sparse.vstack([swaps, scipy.sparse.csr_array([[size**-0.5] * size])], "csr")
    v = np.append(shares, np.ones(swaps.shape[0]))
    z, level = np.ones_like(v), 0.0
    for _ in range(_MOST_STEPS):
        x = v[:size]
        slope, curve = (x / shares, 1 / shares) if gini else (np.log(x / shares), 1 / x)
        stationarity = slope + rows.T @ np.append(z[size:], level) - z[:size]
        feasibility = rows @ x + np.append(v[size:], -(size**0.5))
        slackness = float(v @ z) / len(v)
        yield x, max(slackness, np.abs(stationarity) @ x / size)
        if slackness < 1e-20:  # Nothing but rounding is left.
            return
        try:
            solve = _factorised(rows, curve + z[:size] / x, np.append(v[size:] / z[size:], 0.0))
        except np.linalg.LinAlgError:
            return
        change = -v * z  # What each product should change by: first to 0, then to the central path.
        for predicting in True, False:
            dx, dy = solve(
                change[:size] / x - stationarity,
                -feasibility - np.append(change[size:] / z[size:], 0.0),
            )
            dv = np.append(dx, (change[size:] - v[size:] * dy[:-1]) / z[size:])
            dz = np.append((change[:size] - z[:size] * dx) / x, dy[:-1])
            step = 1 / max(1.0, 1.01 * np.max(-dv / v), 1.01 * np.max(-dz / z))
            if predicting:
                reached = (v + step * dv) @ (z + step * dz) / len(v)
                change += slackness * (reached / slackness) ** 3 - dv * dz
        v, z, level = v + step * dv, z + step * dz, level + step * dy[-1]


def _factorised(
    rows: Matrix, upper: Floats, lower: Floats
) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
    """Solves ``[[diag(upper), rows.T], [rows, -diag(lower)]]``, by the smaller complement."""
    from scipy.linalg import cho_factor, cho_solve

    if rows.shape[0] > rows.shape[1]:
        flipped = _factorised(rows.T.tocsr(), lower + _RIDGE, upper)

        def unflipped(first: Floats, second: Floats) -> tuple[Floats, Floats]:
            dy, dx = flipped(second, -first)
            return dx, -dy

        return unflipped
    complement = ((rows / upper) @ rows.T).toarray()
    diagonal = np.diag_indices(len(lower))
    complement[diagonal] += lower + _RIDGE**2 + 1e-14 * complement[diagonal]
    factor = cho_factor(complement, overwrite_a=True, check_finite=False)

    def solve(first: Floats, second: Floats) -> tuple[Floats, Floats]:
        dy = cho_solve(factor, rows @ (first / upper) - second, check_finite=False)
        return (first - rows.T @ dy) / upper, dy

    return solve
