"""One level: counterfactual regret minimisation, whose answer is a product of strategies."""

import math

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.dynamics import Average
from spiel_swap.algorithms.learners.regret_matching import RegretLanes
from spiel_swap.device import Device, product_device
from spiel_swap.methods.search import Search, Stage, Task, checkpoint_after, repeat

_AVERAGE_POWER = 4  # Day t has weight t**4, so that the first days soon stop counting.
_FIRST_STALL_DAY = 256  # Before this, the gap moves too unevenly to call a stall.
_STALL_GROWTH = 4  # It has stalled if the days grow by this factor, and the gap does not halve.


class OneLevel:
    """Players take turns to learn, and later days count for more in the average.

    Attributes:
        gap: The lowest gap that the average has had.
    """

    def __init__(self, search: Search) -> None:
        self._search, self._game = search, search.rewards.exact('The method "cfr"')
        self._learners = [RegretLanes(treeplex, lanes=1) for treeplex in self._game.treeplexes]
        self._average = Average(self._plans())
        self._stage = Stage("cfr", self._device, self._plans)
        self._day = 0
        self.gap = math.inf

    def until_stalled(self, last_day: float = math.inf) -> list[Task]:
        """Learns until the gap stalls, or ``last_day``."""
        self._game = self._search.rewards.source()
        self._halved_gap, self._halved_day, self._last_day = self.gap, self._day, last_day
        return [self._play_to_checkpoint]

    def _play_to_checkpoint(self) -> list[Task]:
        stall_day = max(_STALL_GROWTH * self._halved_day, _FIRST_STALL_DAY)
        if self._day >= min(stall_day, self._last_day):
            return []
        days = checkpoint_after(self._day, spacing=4, growth=1.15) - self._day
        return [repeat(self._play_day, days), self._offer, self._play_to_checkpoint]

    def _play_day(self) -> Stage:
        self._day += 1
        self._search.day += 1
        plans = self._plans()  # Learners change them in place.
        for player, learner in enumerate(self._learners):
            learner.observe(self._game.rewards(player, plans))
        self._average.add(plans, float(self._day) ** _AVERAGE_POWER)
        return self._stage

    def _offer(self) -> Stage:
        self.gap = min(self.gap, self._search.offer(self._stage.label, self._device()))
        if self.gap < self._halved_gap / 2:
            self._halved_gap, self._halved_day = self.gap, self._day
        return self._stage

    def _plans(self) -> list[Floats]:
        return [learner.plans for learner in self._learners]

    def _device(self) -> Device:
        return product_device(self._search.game, self._average.plans())
