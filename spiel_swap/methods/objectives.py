"""What to prefer among correlated equilibria."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from spiel_swap import _checks
from spiel_swap._arrays import Floats
from spiel_swap._jit import now
from spiel_swap.algorithms.dual import most_spread
from spiel_swap.algorithms.linear import LinearProgram
from spiel_swap.errors import InputError
from spiel_swap.games.matrix import MatrixGame

_WELFARE = {"max_welfare": 1.0, "min_welfare": -1.0}
_NAMES = [*_WELFARE, "max_gini", "max_entropy"]


@dataclasses.dataclass(frozen=True)
class Objective:
    """A checked objective: a name, or one weight a player."""

    choice: str | tuple[float, ...]

    @classmethod
    def of(cls, objective: Any) -> "Objective":
        """Checks what a user passed."""
        if isinstance(objective, str):
            if objective not in _NAMES:
                raise _checks.unknown("objective", objective, _NAMES)
            return cls(objective)
        weights = _checks.real_array("objective", objective)
        if weights.ndim != 1:
            raise InputError(f"objective must be one of {_NAMES}, or one weight a player.")
        return cls(tuple(weights.tolist()))

    @property
    def solver(self) -> str:
        """What finds it: ``"lp"`` or ``"dual"``."""
        return "dual" if self.choice in ("max_gini", "max_entropy") else "lp"

    def not_for(self, method: str) -> InputError:
        """The error for a method that cannot pursue this objective."""
        return InputError(
            f"The method {method!r} cannot pursue the objective {self.choice!r}. "
            'Use method="auto", or leave out the objective.'
        )

    def weights(self, num_players: int) -> Floats:
        """The weight of each player's payoff in a linear objective."""
        if isinstance(self.choice, str):
            return np.full(num_players, _WELFARE[self.choice])
        if len(self.choice) != num_players:
            raise InputError(
                f"objective has {len(self.choice)} weights, and the game has {num_players} "
                "players. Give one weight a player."
            )
        return np.array(self.choice)

    def optimum(
        self,
        game: MatrixGame,
        epsilon: float,
        deadline: float,
        while_waiting: Callable[[], None] = lambda: None,
        copies: Floats | None = None,
    ) -> tuple[Floats | None, bool]:
        """The best joint distribution by ``deadline``, and whether the search was complete."""
        if self.solver == "lp":
            joint = LinearProgram(game).maximise(
                self.weights(game.num_players), deadline, while_waiting
            )
            return joint, joint is not None
        entropy = self.choice == "max_entropy"
        return most_spread(game, entropy, epsilon, lambda: now() > deadline, copies)
