"""The linear program of a matrix game: one mass a profile, and one row a deviation."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy.sparse

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.programs import highs
from spiel_swap.algorithms.programs.incentives import Incentives, num_coefficients
from spiel_swap.algorithms.programs.linear import LinearProgram, Solution

MAX_COEFFICIENTS = 20_000_000  # HiGHS then needs about two gigabytes.
_ALL_AT_ONCE = 1_000_000  # Below this many coefficients, one solve beats several.
_VIOLATION = 1e-13  # As a share of the ordinary payoffs. Smaller gains are rounding.
_NEW_ROWS = 4  # For each action that is told, each time that rows are added.


def solve_on_profiles(
    incentives: Incentives,
    scores: Floats,
    constants: Floats,
    attempts: Sequence[highs.Settings],
    while_waiting: Callable[[], None],
    ordinary_size: float | None,
) -> Solution | None:
    """The best equilibrium; None if HiGHS does not finish, or the program grows too large.

    Few rows bind at an optimum, so in a large game they are added as they are violated.
    """
    game = incentives.game
    is_small = num_coefficients(game.num_actions) <= _ALL_AT_ONCE
    rows = incentives.all_rows()[0] if is_small else scipy.sparse.csr_array((0, scores.shape[1]))
    added = [np.full(shape, is_small) for shape in incentives.shapes]
    while solution := LinearProgram(scores, constants, rows).solve(
        attempts, while_waiting, ordinary_size
    ):
        parts = [rows]
        for player, gains in enumerate(incentives.gains(solution.masses.reshape(game.num_actions))):
            gains[added[player]] = 0.0
            cutoff = np.sort(gains, axis=1)[:, -min(_NEW_ROWS, gains.shape[1]), None]
            violated = (gains >= cutoff) & (gains > _VIOLATION * (ordinary_size or game.span))
            if violated.sum() * (scores.shape[1] // len(gains)) + rows.nnz > MAX_COEFFICIENTS:
                return None
            added[player] |= violated
            parts.append(incentives.rows(player, violated)[0])
        rows = scipy.sparse.vstack(parts, "csr")
        if rows.shape == parts[0].shape:
            break
    return solution
