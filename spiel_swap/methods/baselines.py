"""The classical swap-regret dynamics as methods, on the normal form."""

import abc
import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from spiel_swap import algorithms
from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.dynamics import Dynamics
from spiel_swap.device import Device, joint_device
from spiel_swap.evaluation.audit import audit
from spiel_swap.games.base import reward_ranges
from spiel_swap.games.matrix import profile_probabilities
from spiel_swap.games.strategies import normal_form
from spiel_swap.methods.search import Agenda, Method, Search, Stage, Task, checkpoint_after, repeat


class _Baseline(Method):
    """Every player runs the same kind of learner, and the answer is the average of the days."""

    @abc.abstractmethod
    def _learner(self, num_actions: int, reward_range: tuple[float, float]) -> algorithms.Learner:
        """One player's learner."""

    def _steps(self, search: Search) -> Iterator[Stage]:
        return Agenda(repeat(_JointPlay(search, self.name, self._learner).to_checkpoint))


class _JointPlay:
    """Play on the normal form, with a running total of the joint distributions."""

    def __init__(
        self,
        search: Search,
        label: str,
        learner: Callable[[int, tuple[float, float]], algorithms.Learner],
    ) -> None:
        self._search, self._learner = search, learner
        self._stage = Stage(label, self._device, self._plans)
        self._start()

    def to_checkpoint(self) -> list[Task]:
        if self._search.rewards.source() is not self._source:
            self._start()
        day = self._search.day
        days = checkpoint_after(day, spacing=16, growth=1.2) - day
        return [repeat(self._play_day, days), self._offer]

    def _start(self) -> None:
        purpose = f"The method {self._stage.label!r}"
        self._source = self._search.rewards.exact(purpose)
        matrix, self._pure = normal_form(self._source, purpose)
        learners = list(map(self._learner, matrix.num_actions, reward_ranges(matrix)))
        self._dynamics = Dynamics(matrix, learners)
        self._total = np.zeros(matrix.num_actions)

    def _play_day(self) -> Stage:
        strategies = [plan[1:] for plan in self._dynamics.plans]
        self._total += profile_probabilities(strategies, slice(0, 1)).reshape(self._total.shape)
        self._dynamics.step()
        self._search.day += 1
        return self._stage

    def _offer(self) -> None:
        search, device = self._search, self._device()
        gap = search.offer(self._stage.label, device)
        if self._source is search.game:
            return
        # Harsher penalties slow these learners, so they wait until the softened game is solved.
        if audit(device, self._source, search.concept).gap < min(gap, search.goal.target) / 2:
            search.rewards.review()

    def _device(self) -> Device:
        return joint_device(self._search.game, self._total / self._total.sum(), self._pure)

    def _plans(self) -> list[Floats]:
        plans = self._dynamics.plans
        if self._pure is None:
            return plans
        return [listed @ plan[1:] for listed, plan in zip(self._pure, plans, strict=True)]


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
