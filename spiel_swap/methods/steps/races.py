"""Rounds of multi-scale MWU, with short races between them to choose the step."""

import functools
from collections.abc import Sequence

from spiel_swap.algorithms import MWU, MultiScale
from spiel_swap.evaluation.audit import audit
from spiel_swap.methods.search import Search, Stage, Task, repeat
from spiel_swap.methods.steps.rounds import Round, Window
from spiel_swap.methods.steps.sizes import Size

_FIRST_STEP = 64.0  # Over the payoff range. Races move it from here.
_RACE_FACTOR = 4  # Between neighbouring steps. The gap changes little within this.
_MOST_RACES = 4
_RACE_SHARE = 8  # A trial warms up for this part of a round's days, and is judged on as many.
_JUDGING_SAMPLES = 8  # Times those of a day, where a trial is judged by sampling.


class RacedRounds:
    """Moves the step to a neighbour for as long as that does better, then plays a round.

    Args:
        blocks: As in ``MultiScale``.
        step: A fixed step, or None to race.
        samples: The samples a day that the user asked for.
    """

    def __init__(
        self,
        search: Search,
        label: str,
        blocks: Sequence[int | None],
        step: float | None,
        samples: int | None,
    ) -> None:
        self._search, self._label, self._blocks, self._samples = search, label, blocks, samples
        self._is_fixed = step is not None
        self._step = step or _FIRST_STEP / (search.game.span or 1.0)
        self._rounds = 0

    def next_round(self) -> list[Task]:
        """The races, and the round after them."""
        races = not self._is_fixed and self._rounds >= self._search.rewards.tactics.first_race
        self._size = Size.of(self._search, self._rounds)
        self._rounds += 1
        self._gaps: dict[int, float] = {}  # By the power of the factor that a trial's step has.
        return [repeat(self._race, _MOST_RACES if races else 0), self._play_round]

    def _leader(self) -> int:
        return min(self._gaps, key=lambda power: (self._gaps[power], abs(power)), default=0)

    def _race(self) -> list[Task]:
        leader = self._leader()
        untried = {leader - 1, leader, leader + 1} - self._gaps.keys()
        return [functools.partial(self._trial, power) for power in sorted(untried)]

    def _trial(self, power: int) -> list[Task]:
        learners = self._learners(self._step * _RACE_FACTOR**power)
        self._window = Window(self._search, learners, self._size, self._samples)
        half = repeat(self._play_day, self._size.days // _RACE_SHARE)
        return [half, self._window.restart, half, functools.partial(self._judge, power)]

    def _play_day(self) -> Stage:
        self._window.play_day()
        return Stage(self._label, self._window.wide_device, self._window.plans)

    def _judge(self, power: int) -> None:
        search, device = self._search, self._window.device()
        if search.rewards.tactics.audits_early:
            self._gaps[power] = search.offer(self._label, device)
        else:
            rewards = search.rewards.source(_JUDGING_SAMPLES * self._size.samples)
            self._gaps[power] = audit(device, rewards, search.concept).gap

    def _play_round(self) -> list[Task]:
        self._step *= float(_RACE_FACTOR ** self._leader())
        learners = self._learners(self._step)
        return [Round(self._search, self._label, learners, self._size, self._samples).play]

    def _learners(self, step: float) -> list[MultiScale]:
        thread = functools.partial(MWU, step=step, optimistic=True)
        return [MultiScale(tree, thread, self._blocks) for tree in self._search.game.treeplexes]
