"""Multi-scale MWU as a method: with practical settings, or as the paper has it."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Generator, Iterator
from typing import Literal

from spiel_swap import _checks, _text, algorithms
from spiel_swap.algorithms.dynamics import Diary, Dynamics
from spiel_swap.errors import InputError, TooLargeError
from spiel_swap.evaluation.audit import audit
from spiel_swap.methods.rounds import Size, Window, dynamics_for, play_round
from spiel_swap.methods.search import Method, Search, Stage, reward_ranges

_FIRST_STEP = 64.0  # Over the payoff range. Races move it from here.
_RACE_FACTOR = 4
_MOST_RACES = 4
_MOST_SAMPLES = 10_000_000
_BYTES_A_RECORD = 120  # What Python spends on an atom or a day, beyond its numbers.
_PRACTICAL = 'Use the practical settings, method="multiscale_mwu" (paper=False)'


@dataclasses.dataclass(frozen=True)
class MultiScaleMWU(Method):
    """Partition-function MWU threads.

    By default the threads are optimistic and never restart, short races choose the step, and the
    days are reweighted into a small device. Those four things are ours.

    Attributes:
        paper: Runs Algorithm 2 untouched for ``block ** depth`` days, and returns the paper's
            device. What is left as None then comes from epsilon, by the paper's formulas.
        depth: The number of threads; 2 with the practical settings.
        block: The block length; 4 with the practical settings.
        step: A fixed step, on mean rewards in payoff units. Not with ``paper``.
        samples: Pure strategies drawn a day, or ``"paper"`` for the paper's number. None means
            exact rewards, where the game has them.
        max_days: With ``paper``, refuses to start a longer run.
        max_bytes: With ``paper``, refuses to start a run that needs more memory.
    """

    name = "multiscale_mwu"

    paper: bool = False
    depth: int | None = None
    block: int | None = None
    step: float | None = None
    samples: int | Literal["paper"] | None = None
    max_days: int = 1_000_000
    max_bytes: int = 2**31

    def __post_init__(self) -> None:
        for field in "depth", "block", "samples", "max_days", "max_bytes":
            value = getattr(self, field)
            if (field, value) != ("samples", "paper") and (value is not None or "max" in field):
                object.__setattr__(self, field, _checks.whole(field, value))
        if self.step is not None:
            object.__setattr__(self, "step", _checks.number("step", self.step))
        if not isinstance(self.paper, bool):
            raise InputError(f"paper must be True or False, not {self.paper!r}.")
        if self.paper and self.step is not None:
            raise InputError("The paper fixes the step. Leave out either step or paper=True.")
        if (self.depth or 0) > 64:
            raise InputError(f"depth must be at most 64, not {self.depth}.")

    def _steps(self, search: Search) -> Iterator[Stage]:
        samples = self._samples(search)
        if not self.paper:
            return self._practical_steps(search, samples)
        depth, block = self._affordable_shape(search)
        search.anytime = False
        return self._paper_steps(search, depth, block, samples)

    def _samples(self, search: Search) -> int | None:
        samples = self.samples
        if samples == "paper" or (samples is None and self.paper and search.sampled):
            samples = algorithms.paper_parameters(search.game, search.epsilon).samples
        if samples and samples > _MOST_SAMPLES:
            raise TooLargeError(
                f"That is {_text.count(samples)} samples a day, and the limit is "
                f"{_MOST_SAMPLES:,}. {_PRACTICAL}, set samples, or raise epsilon."
            )
        return samples

    def _affordable_shape(self, search: Search) -> tuple[int, int]:
        depth, block = self.depth, self.block
        if depth is None or block is None:
            proved = algorithms.paper_parameters(search.game, search.epsilon)
            depth, block = depth or proved.depth, block or proved.block
        shape = f"{_text.count(depth)} threads and blocks of {_text.count(block)}"
        needs = f"The paper's algorithm with {shape} needs"
        remedy = f"{_PRACTICAL}, or choose a smaller depth and block."
        digits = depth * math.log10(block)
        if digits > 300 or block**depth > self.max_days:
            days = _text.count(10**digits) if digits <= 300 else f"10^{digits:.4g}"
            raise TooLargeError(f"{needs} {days} days, and max_days is {self.max_days:,}. {remedy}")
        # Each atom is held by the diary and by the device, and its rewards by the audit.
        atom = 24 * sum(search.game.num_actions) + 2 * _BYTES_A_RECORD * search.game.num_players
        size = atom * sum(block**level for level in range(1, depth + 1))
        if size > self.max_bytes:
            raise TooLargeError(
                f"{needs} {size / 1e9:.3g} GB of memory for its device, and max_bytes is "
                f"{self.max_bytes:,}. {remedy}"
            )
        return depth, block

    def _paper_steps(
        self, search: Search, depth: int, block: int, samples: int | None
    ) -> Iterator[Stage]:
        game = search.game
        pairs = zip(game.treeplexes, reward_ranges(game), strict=True)
        learners = [algorithms.MultiScaleMWU(tree, depth, block, span) for tree, span in pairs]
        answers = search.answers(samples or 1, stratified=False)
        dynamics = Dynamics(answers, learners, None if search.sampled else samples, search.rng)
        diary = Diary(learners)
        stage = Stage(self.name, lambda: diary.device(game), lambda: dynamics.plans)
        search.set_audit_samples(min(max(samples or 0, 16), 256))
        days = block**depth
        for day in range(1, days + 1):
            diary.record()
            dynamics.step()
            search.day += 1
            # Earlier offers leave a run that is cut short something to return.
            if day == days or (day.bit_count() == 1 and 256 <= day <= days // 2):
                search.offer(stage.label, stage.device())
            if day < days:
                yield stage

    def _practical_steps(self, search: Search, samples: int | None) -> Iterator[Stage]:
        step = self.step or _FIRST_STEP / (search.game.span or 1.0)
        for index in itertools.count():
            size = Size.of(search, index)
            if self.step is None and (index or not search.sampled):
                step = yield from self._race(search, step, size, samples)
            yield from play_round(search, self.name, self._learners(search, step), size, samples)

    def _learners(self, search: Search, step: float) -> list[algorithms.MultiScale]:
        thread = functools.partial(algorithms.MWU, step=step, optimistic=True)
        blocks = [*[self.block or 4] * ((self.depth or 2) - 1), None]
        return [algorithms.MultiScale(tree, thread, blocks) for tree in search.game.treeplexes]

    def _race(
        self, search: Search, step: float, size: Size, samples: int | None
    ) -> Generator[Stage, None, float]:
        """Moves the step to a neighbour for as long as that does better over a short run."""
        gaps: dict[int, float] = {}
        leader = 0
        for _ in range(_MOST_RACES):
            for power in sorted({leader - 1, leader, leader + 1} - gaps.keys()):
                learners = self._learners(search, step * _RACE_FACTOR**power)
                dynamics = dynamics_for(search, learners, size, samples)
                window = Window(search, dynamics)
                stage = Stage(self.name, window.wide_device, window.plans)
                for day in range(size.days // 4):
                    if day == size.days // 8:
                        window.restart()
                    window.play_day()
                    yield stage
                if search.sampled:
                    gaps[power] = audit(window.device(), search.answers(8 * size.samples)).gap
                else:
                    gaps[power] = search.offer(self.name, window.device())
            leader = min(gaps, key=lambda power: (gaps[power], abs(power)))
        return float(step * _RACE_FACTOR**leader)
