"""Solvers for the small matrix games that JPSRO, PSRO and Correlated-Q build as they run."""

import dataclasses
import functools
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap.errors import ConvergenceWarning
from spiel_swap.evaluation.concepts import as_concept
from spiel_swap.games.matrix import MatrixGame, unfold
from spiel_swap.methods.quiet import ordinary_span, search_quietly
from spiel_swap.objectives import Objective, ObjectiveChoice

# As shares of the range of the ordinary payoffs: the gap that is sought, and one that is a miss.
_PRECISION, _WORTH_A_WARNING = 1e-9, 1e-6


def jpsro_meta_solver(
    objective: ObjectiveChoice | None = "max_gini",
    time_limit: float | None = 60.0,
    *,
    concept: str = "ce",
) -> Callable[..., Any]:
    """A meta-solver to put in ``jpsro.FLAG_TO_FUNC``.

    Args:
        objective: As in ``solve``. With ``"max_gini"`` it stands in for ``"mgce"``.
        time_limit: For each call, or None. A call that runs out warns, and returns what it has.
        concept: ``"ce"``, or ``"cce"`` for JPSRO's default ``target_equilibrium``.
    """
    return functools.partial(_jpsro, _Selector(objective, time_limit, concept))


def psro_meta_strategy(
    objective: ObjectiveChoice | None = "max_gini",
    time_limit: float | None = 60.0,
    *,
    concept: str = "ce",
) -> Callable[..., Any]:
    """A ``meta_strategy_method`` for ``psro_v2.PSROSolver``; see ``jpsro_meta_solver``.

    PSRO keeps the correlation only with ``sample_from_marginals=False``.
    """
    return functools.partial(_psro, _Selector(objective, time_limit, concept))


def joint_action_solver(
    objective: ObjectiveChoice | None = "max_gini",
    time_limit: float | None = 60.0,
    *,
    concept: str = "ce",
) -> Callable[..., Any]:
    """A ``joint_action_solver`` for ``MultiagentQLearner``; see ``jpsro_meta_solver``.

    Examples:
        >>> chicken = [[[0, 7], [2, 6]], [[0, 2], [7, 6]]]
        >>> mixtures, values = joint_action_solver("max_welfare")(chicken)
        >>> values.round(2).tolist()
        [5.25, 5.25]
    """
    return functools.partial(_joint_action, _Selector(objective, time_limit, concept))


class _Selector:
    """Picks an audited equilibrium of each game, and warns if it is not what was asked for."""

    def __init__(
        self, objective: ObjectiveChoice | None, time_limit: float | None, concept: str
    ) -> None:
        self._objective = None if objective is None else Objective.of(objective)
        self._time_limit = checks.time_limit(time_limit, zero=False)
        self._concept = as_concept(concept)

    def __call__(self, game: MatrixGame, copies: Floats | None = None) -> Floats:
        span = ordinary_span(game)
        objective = self._objective and dataclasses.replace(self._objective, copies=copies)
        search, in_time = search_quietly(
            game, _PRECISION * span, objective, self._concept, self._time_limit
        )
        gap = search.record().gap
        if not in_time or gap > _WORTH_A_WARNING * span:
            cause = (
                "Its payoffs are too far apart in size."
                if in_time
                else "The time limit ran out. Raise time_limit."
            )
            warnings.warn(
                f"This step's answer for a {game.name} has {self._concept} gap "
                f"{gap:.3g}, and may not be the equilibrium that was asked for. {cause}",
                ConvergenceWarning,
                stacklevel=3,
            )
        return search.best.device.joint()


def _jpsro(
    select: _Selector,
    meta_game: Floats,
    per_player_repeats: Sequence[Sequence[int]] | None,
    ignore_repeats: bool = False,
) -> tuple[Floats, dict[str, Any]]:
    copies = None
    if per_player_repeats is not None and not ignore_repeats:
        counts = (np.asarray(repeats, dtype=np.float64) for repeats in per_player_repeats)
        copies = functools.reduce(np.multiply.outer, counts)
    return select(MatrixGame(meta_game), copies), {}


def _psro(select: _Selector, solver: Any, return_joint: bool = False) -> Any:
    tables = solver.get_meta_game()
    joint = select(MatrixGame(tables if isinstance(tables, list) else [tables, -tables]))
    return (_marginals(joint), joint) if return_joint else _marginals(joint)


def _joint_action(select: _Selector, payoffs_array: Floats) -> tuple[list[Floats], Floats]:
    game = MatrixGame(payoffs_array)
    joint = select(game)
    return _marginals(joint), np.tensordot(game.payoffs, joint, joint.ndim)


def _marginals(joint: Floats) -> list[Floats]:
    return [unfold(joint, player).sum(axis=1) for player in range(joint.ndim)]
