"""The classical swap-regret dynamics as methods, on the normal form."""

import abc
import dataclasses
from collections.abc import Iterator

import numpy as np

from spiel_swap import algorithms
from spiel_swap._arrays import Floats
from spiel_swap.algorithms.dynamics import Dynamics
from spiel_swap.device import Device, joint_device
from spiel_swap.games.matrix import profile_probabilities
from spiel_swap.games.strategies import normal_form
from spiel_swap.methods.search import Method, Search, Stage, checkpoints, reward_ranges


class _Baseline(Method):
    """Every player runs the same kind of learner, and the answer is the average of the days."""

    @abc.abstractmethod
    def _learner(self, num_actions: int, reward_range: tuple[float, float]) -> algorithms.Learner:
        """One player's learner."""

    def _steps(self, search: Search) -> Iterator[Stage]:
        matrix, pure = normal_form(search.game, f"The method {self.name!r}")
        dynamics = Dynamics(
            matrix, list(map(self._learner, matrix.num_actions, reward_ranges(matrix)))
        )
        total = np.zeros(matrix.payoffs[0].size)

        def device() -> Device:
            joint = (total / total.sum()).reshape(matrix.num_actions)
            return joint_device(search.game, joint, pure)

        def plans() -> list[Floats]:
            if pure is None:
                return dynamics.plans
            return [listed @ plan[1:] for listed, plan in zip(pure, dynamics.plans, strict=True)]

        stage, day = Stage(self.name, device, plans), 0
        for check in checkpoints(first=16, growth=1.2):
            for _ in range(check - day):
                total += profile_probabilities([p[1:] for p in dynamics.plans], slice(0, 1))[:, 0]
                dynamics.step()
                search.day += 1
                yield stage
            day = check
            search.offer(stage.label, device())


@dataclasses.dataclass(frozen=True)
class BlumMansour(_Baseline):
    """Every player runs ``algorithms.BlumMansour``."""

    name = "blum_mansour"

    def _learner(self, num_actions: int, reward_range: tuple[float, float]) -> algorithms.Learner:
        return algorithms.BlumMansour(num_actions, reward_range)


@dataclasses.dataclass(frozen=True)
class HartMasColell(_Baseline):
    """Every player runs ``algorithms.HartMasColell``."""

    name = "hart_mas_colell"

    def _learner(self, num_actions: int, reward_range: tuple[float, float]) -> algorithms.Learner:
        return algorithms.HartMasColell(num_actions)
