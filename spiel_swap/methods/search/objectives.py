"""What to prefer among correlated equilibria."""

import dataclasses
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from spiel_swap._runtime.clock import never_stop, now
from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.programs.dual import maximise_entropy
from spiel_swap.algorithms.programs.linear import LinearProgram
from spiel_swap.errors import InputError
from spiel_swap.games.matrix import MatrixGame

ObjectiveChoice: TypeAlias = str | ArrayLike  # A name, or one weight a player.

_WELFARE = {"max_welfare": 1.0, "min_welfare": -1.0}
_NAMES = [*_WELFARE, "max_gini", "max_entropy"]


@dataclasses.dataclass(frozen=True)
class Objective:
    """A checked objective: a name, or one weight a player."""

    choice: str | tuple[float, ...]

    @classmethod
    def of(cls, objective: ObjectiveChoice) -> "Objective":
        """Checks what a user passed."""
        if isinstance(objective, str):
            if objective not in _NAMES:
                raise checks.unknown("objective", objective, _NAMES)
            return cls(objective)
        weights = checks.real_array("objective", objective)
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
        while_waiting: Callable[[], None] = never_stop,
        copies: Floats | None = None,
    ) -> tuple[Floats | None, bool]:
        """The best joint distribution by ``deadline``, and whether the search was complete."""
        if self.solver == "lp":
            joint = LinearProgram(game).maximise(
                self.weights(game.num_players), deadline, while_waiting
            )
            return joint, joint is not None
        gini = self.choice == "max_gini"
        return maximise_entropy(game, gini, epsilon, lambda: now() > deadline, copies)
