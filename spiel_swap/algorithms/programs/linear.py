"""Correlated equilibria of a matrix game that are best for a linear objective, by HiGHS."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from spiel_swap._runtime.clock import never_stop, now
from spiel_swap._runtime.threads import interruptibly
from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.programs import constraints
from spiel_swap.errors import InputError, TooLargeError
from spiel_swap.games.matrix import MatrixGame

MAX_COEFFICIENTS = 20_000_000
_ALL_AT_ONCE = 1_000_000  # Below this many coefficients, one solve beats several.
_NEW_SWAPS = 4  # For each action, each time that constraints are added.
_SIMPLEX_STEPS = 2000  # Past this, the game is close to zero-sum, where interior points win.
_WORTH_PRUNING = 200
_TOLERANCE = 1e-9


class LinearProgram:
    """One variable a profile, and one constraint for each swap of one action for another.

    Few constraints bind at an optimum, so in a large game they are added as they are violated.
    """

    def __init__(self, game: MatrixGame) -> None:
        self._game = game
        small = constraints.num_coefficients(game) <= _ALL_AT_ONCE
        size = math.prod(game.num_actions)
        self._rows = constraints.all_rows(game) if small else scipy.sparse.csr_array((0, size))
        self._added = [np.full((actions, actions), small) for actions in game.num_actions]

    def maximise(
        self,
        weights: Floats,
        deadline: float = math.inf,
        while_waiting: Callable[[], None] = never_stop,
    ) -> Floats | None:
        """The equilibrium with the most weighted payoff, or None if the deadline comes first."""
        game = self._game

        def solve(scores: Floats, **program: Any) -> Floats | None:
            return interruptibly(lambda: _highs(game, scores, deadline, program), while_waiting)

        if game.is_constant_sum:
            # All its equilibria pay the same, so a Nash equilibrium is as good as any.
            strategies = _minimax(game, solve)
            return np.outer(*strategies) if strategies else None
        scores = weights @ (game.payoffs.reshape(game.num_players, -1) - game.offsets[:, None])
        while True:
            joint = solve(scores, A_ub=self._rows, A_eq=np.ones((1, len(scores))))
            if joint is None:
                return None
            joint = _normalised(joint).reshape(game.num_actions)
            if not self._add_violated(joint):
                return joint

    def _add_violated(self, joint: Floats) -> bool:
        """Adds the few most profitable swaps of each action, and says whether there were any."""
        game, parts = self._game, [self._rows]
        for player, gains in enumerate(constraints.swap_tables(game, joint)):
            gains[self._added[player]] = 0.0
            cutoff = np.sort(gains, axis=1)[:, -min(_NEW_SWAPS, len(gains)), None]
            swaps = (gains >= cutoff) & (gains > 1e3 * game.resolution)
            if swaps.sum() * (joint.size // len(gains)) + self._rows.nnz > MAX_COEFFICIENTS:
                raise TooLargeError(
                    f"The linear program for {game.name!r} needs more than "
                    f'{MAX_COEFFICIENTS:,} coefficients. Use method="auto" with no objective.'
                )
            self._added[player] |= swaps
            parts.append(constraints.swap_rows(game, player, swaps))
        self._rows = scipy.sparse.vstack(parts, "csr")
        return bool(self._rows.shape[0] > parts[0].shape[0])


def playable_profiles(game: MatrixGame) -> NDArray[np.bool_]:
    """A mask that holds the support of every equilibrium.

    In a two-player constant-sum game, only best responses to a minimax strategy are ever
    recommended. Elsewhere, and where it would not pay for its two programs, nothing is ruled out.
    """
    if not game.is_constant_sum or game.payoffs[0].size < _WORTH_PRUNING:
        return np.ones(game.num_actions, dtype=bool)
    row, column = _minimax(game, lambda scores, **program: _highs(game, scores, math.inf, program))
    earnings = game.pure_rewards[0][1:] @ column, game.pure_rewards[1][1:] @ row
    return np.logical_and.outer(*(own >= own.max() - 1e-6 * game.span for own in earnings))


def _minimax(game: MatrixGame, solve: Callable[..., Floats | None]) -> list[Floats]:
    """Both minimax strategies, or neither if ``solve`` runs out of time.

    Each player's program has a variable for each action, and one for the payoff that is secured.
    """
    strategies = []
    for table in game.payoffs[0], game.payoffs[1].T:
        scaled = (table - table.min()) / (np.ptp(table) or 1.0)
        secured = np.append(np.zeros(len(table)), 1.0)
        rows = np.hstack([-scaled.T, np.ones((table.shape[1], 1))])
        answer = solve(secured, A_ub=rows, A_eq=[1 - secured])
        if answer is None:
            return []
        strategies.append(_normalised(answer[:-1]))
    return strategies


def _highs(game: MatrixGame, scores: Floats, deadline: float, program: dict) -> Floats | None:
    """Maximises ``scores @ x`` over ``x >= 0`` with ``A_ub @ x <= 0`` and ``A_eq @ x = 1``."""
    from scipy.optimize import linprog

    tight = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
    attempts: list[tuple[str, dict[str, Any]]] = [
        ("highs-ds", {**tight, "presolve": False, "maxiter": _SIMPLEX_STEPS}),
        ("highs-ipm", tight),
        ("highs-ds", {}),
    ]
    for method, options in attempts:
        answer = linprog(
            -scores / (np.abs(scores).max() or 1.0),
            b_ub=np.zeros(program["A_ub"].shape[0]),
            b_eq=[1.0],
            method=method,
            options={**options, "time_limit": min(max(deadline - now(), 1e-3), 1e9)},
            **program,
        )
        if answer.status == 0:
            return np.asarray(answer.x)
        if now() > deadline:
            return None
    raise InputError(
        f"HiGHS failed on {game.name!r} ({answer.message}). Its payoffs may span too many orders "
        'of magnitude; use method="auto" with no objective.'
    )


def _normalised(masses: Floats) -> Floats:
    kept = np.maximum(masses, 0.0)
    return kept / kept.sum()
