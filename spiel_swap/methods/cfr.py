"""One level: counterfactual regret minimisation, whose answer is a product of strategies."""

import dataclasses
import math
from collections.abc import Iterator

from spiel_swap.algorithms.regret_matching import RegretLanes
from spiel_swap.device import Device, product_device
from spiel_swap.errors import UnsupportedGameError
from spiel_swap.methods.search import Method, Search, Stage, checkpoints

_FIRST_STALL_DAY = 256


@dataclasses.dataclass(frozen=True)
class CFR(Method):
    """Discounted, slightly predictive CFR+. It can stall outside two-player zero-sum games."""

    name = "cfr"

    def _steps(self, search: Search) -> Iterator[Stage]:
        if search.sampled:
            raise UnsupportedGameError(
                'The method "cfr" needs exact rewards, which an oracle game does not give. '
                'Use method="auto".'
            )
        level = OneLevel(search)
        while True:
            yield from level.until_stalled()


class OneLevel:
    """Players take turns to learn, and day ``t`` has weight ``t**4`` in the average.

    Attributes:
        gap: The lowest gap that the average has had.
    """

    def __init__(self, search: Search) -> None:
        self._search, self._game = search, search.answers(samples=1)
        self._learners = [RegretLanes(treeplex, lanes=1) for treeplex in self._game.treeplexes]
        self._plans = [learner.plans for learner in self._learners]
        self._sums = [1e-30 * plan for plan in self._plans]
        self._checks = checkpoints(first=4, growth=1.15)
        self._day = 0
        self.gap = math.inf

    def until_stalled(self, last_day: float = math.inf) -> Iterator[Stage]:
        """Learns until the gap has not halved while the days quadrupled, or ``last_day``."""
        stage = Stage(CFR.name, self._device, lambda: self._plans)
        halved_gap, halved_day = self.gap, self._day
        while self._day < min(max(4 * halved_day, _FIRST_STALL_DAY), last_day):
            for _ in range(next(self._checks) - self._day):
                self._play_day()
                yield stage
            self.gap = min(self.gap, self._search.offer(stage.label, self._device()))
            if self.gap < halved_gap / 2:
                halved_gap, halved_day = self.gap, self._day
            yield stage

    def _play_day(self) -> None:
        self._day += 1
        self._search.day += 1
        for player, learner in enumerate(self._learners):
            learner.observe(self._game.rewards(player, self._plans))
            self._sums[player] += float(self._day) ** 4 * learner.plans

    def _device(self) -> Device:
        return product_device(self._game, [total / total[0] for total in self._sums])
