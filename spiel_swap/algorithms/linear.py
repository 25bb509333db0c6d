"""Correlated equilibria of a matrix game that are best for a linear objective, by HiGHS."""

import math
from collections.abc import Callable

import numpy as np
import scipy.sparse

from spiel_swap._arrays import Floats
from spiel_swap._jit import now
from spiel_swap._threads import interruptibly
from spiel_swap.errors import InputError, TooLargeError
from spiel_swap.games.matrix import MatrixGame, unfold

MAX_COEFFICIENTS = 20_000_000
_ALL_AT_ONCE = 100_000  # Below this many coefficients, one solve beats several.
_TOLERANCE = 1e-9


def coefficients(game: MatrixGame) -> int:
    """The size of the full linear program."""
    return math.prod(game.num_actions) * sum(actions - 1 for actions in game.num_actions)


class LinearProgram:
    """One variable a profile, and one constraint for each swap of one action for another.

    Few constraints bind at an optimum, so in a large game they are added as they are violated.
    """

    def __init__(self, game: MatrixGame) -> None:
        self._game = game
        self._payoffs = [rewards[1:] for rewards in game.pure_rewards]
        profiles = np.arange(math.prod(game.num_actions)).reshape(game.num_actions)
        self._profiles = [unfold(profiles, player) for player in range(game.num_players)]
        self._added = [np.eye(actions, dtype=bool) for actions in game.num_actions]
        self._rows = [scipy.sparse.csr_array((0, profiles.size))]
        if coefficients(game) <= _ALL_AT_ONCE:
            for player, added in enumerate(self._added):
                self._add(player, ~added)

    def maximise(
        self,
        weights: Floats,
        deadline: float = math.inf,
        while_waiting: Callable[[], None] = lambda: None,
    ) -> Floats | None:
        """The equilibrium with the most weighted payoff, or None if the deadline comes first."""
        game = self._game
        worth = weights @ (game.payoffs.reshape(game.num_players, -1) - game.offsets[:, None])
        while True:
            joint = interruptibly(lambda: self._solve(worth, deadline), while_waiting)
            if joint is None:
                return None
            if not sum(self._add_violated(player, joint) for player in range(game.num_players)):
                return joint.reshape(game.num_actions)

    def _solve(self, worth: Floats, deadline: float) -> Floats | None:
        from scipy.optimize import linprog

        rows = scipy.sparse.vstack(self._rows)
        for method, tolerance in ("highs-ds", _TOLERANCE), ("highs-ipm", 1e-7):
            answer = linprog(
                -worth / (np.abs(worth).max() or 1.0),
                A_ub=rows,
                b_ub=np.zeros(rows.shape[0]),
                A_eq=np.ones((1, len(worth))),
                b_eq=[1.0],
                method=method,
                options={
                    "time_limit": min(max(deadline - now(), 1e-3), 1e9),
                    "primal_feasibility_tolerance": tolerance,
                    "dual_feasibility_tolerance": tolerance,
                    "presolve": False,
                },
            )
            if answer.status == 0:
                joint = np.maximum(answer.x, 0.0)
                return np.asarray(joint / joint.sum())
            if answer.status == 1:
                return None
        raise InputError(
            f"HiGHS failed on {self._game.name!r} ({answer.message}). Its payoffs may span too "
            'many orders of magnitude; use method="auto" with no objective.'
        )

    def _add_violated(self, player: int, joint: Floats) -> int:
        """Adds the few most profitable swaps of each action, and returns how many."""
        earnings = joint[self._profiles[player]] @ self._payoffs[player].T
        gains = np.where(self._added[player], 0.0, earnings - earnings.diagonal()[:, None])
        cutoff = np.sort(gains, axis=1)[:, -min(4, len(gains)), None]
        return self._add(player, (gains >= cutoff) & (gains > 1e3 * self._game.resolution))

    def _add(self, player: int, swaps: np.ndarray) -> int:
        told, instead = np.nonzero(swaps)
        gains = self._payoffs[player][instead] - self._payoffs[player][told]
        if gains.size + sum(rows.nnz for rows in self._rows) > MAX_COEFFICIENTS:
            raise TooLargeError(
                f"The linear program for {self._game.name!r} needs more than "
                f'{MAX_COEFFICIENTS:,} coefficients. Use method="auto" with no objective.'
            )
        scale = np.abs(gains).max(axis=1, keepdims=True, initial=np.finfo(float).tiny)
        starts = np.arange(len(told) + 1) * gains.shape[1]
        entries = (gains / scale).ravel(), self._profiles[player][told].ravel(), starts
        self._rows.append(scipy.sparse.csr_array(entries, (len(told), self._rows[0].shape[1])))
        self._added[player] |= swaps
        return len(told)
