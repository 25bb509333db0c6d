"""What every method works inside: the budget, the judge, and the best device so far."""

import abc
import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from spiel_swap._arrays import Floats
from spiel_swap._jit import now
from spiel_swap._workers import Workers
from spiel_swap.device import Device, product_device
from spiel_swap.evaluation.audit import Audit
from spiel_swap.evaluation.judges import OracleJudge, judge_for
from spiel_swap.games.base import Game, RewardGame
from spiel_swap.games.sampled_oracle import SampledOracle
from spiel_swap.methods.objectives import Objective

GRACE_SECONDS = 0.5  # Work in hand at the time limit may go on for this long.


class OutOfTime(Exception):
    """Abandons work that would overrun the time limit."""


class Record(NamedTuple):
    """The best gap after so many days (steps of any kind) and seconds."""

    day: int
    seconds: float
    gap: float


class Stage(NamedTuple):
    """A piece of work in progress, and how to read it at this moment."""

    label: str
    device: Callable[[], Device]
    plans: Callable[[], list[Floats]]


class Best(NamedTuple):
    """An audited device, and what produced it."""

    label: str
    device: Device
    audit: Audit


class Search:
    """The state that the stages of one run share.

    Attributes:
        day: Counts the steps taken. Methods advance it, and never decide anything by the clock.
        anytime: Whether the lowest gap wins and reaching epsilon ends the run. If not, the method
            runs to its end and its last device is the answer.
        target: The audited gap that counts as reaching epsilon.
        done: Whether the run should end because the target is reached.
        hurried: Whether the time limit has cut an audit short.
        while_working: Called often during long steps.
    """

    def __init__(
        self,
        game: Game,
        epsilon: float,
        seed: int,
        objective: Objective | None = None,
        started: float | None = None,
        time_limit: float = math.inf,
        workers: Workers | None = None,
    ) -> None:
        self.game, self.epsilon, self.objective = game, epsilon, objective
        self.rng = np.random.default_rng(seed)
        self.started = now() if started is None else started
        self.deadline = self.started + time_limit
        self.day = 0
        self.anytime = True
        self.history: list[Record] = []
        self.best: Best | None = None
        self.judge = judge_for(
            game, seed, None, workers, self.check_time, self.deadline + GRACE_SECONDS
        )
        self.resolution = game.resolution if isinstance(game, RewardGame) else 2e-12 * game.span
        self.target = max(epsilon * self.judge.headroom, self.resolution)
        self.done = self.hurried = False
        self.while_working: Callable[[], None] = lambda: None

    @property
    def gap(self) -> float:
        """The audited gap of the best device."""
        return self.best.audit.gap if self.best else math.inf

    @property
    def sampled(self) -> bool:
        """Whether every reward, and so every audit, costs queries."""
        return isinstance(self.judge, OracleJudge)

    def answers(self, samples: int, stratified: bool = True) -> RewardGame:
        """The source of rewards. For an oracle game, each takes this many samples."""
        if isinstance(self.judge, OracleJudge):
            return SampledOracle(self.judge.client, samples, self.rng, stratified)
        assert isinstance(self.game, RewardGame)
        return self.game

    def set_audit_samples(self, samples: int) -> None:
        """For an oracle game, sets the size of each batch of later audits."""
        if isinstance(self.judge, OracleJudge):
            self.judge.samples = samples

    def offer(self, label: str, device: Device) -> float:
        """Audits a device, keeps it if it is the best, and returns its gap."""
        self._hurry_if_late()
        audit = self.judge.audit(device)
        wins = audit.gap < self.gap or not self.anytime
        self.history.append(Record(self.day, now() - self.started, audit.gap if wins else self.gap))
        if wins:
            self.best = Best(label, device, audit)
        self.done = self.anytime and self.gap <= self.target
        return audit.gap

    def offer_uniform(self) -> None:
        """Starts with uniform play, so that there is always a device to return."""
        self.set_audit_samples(2)
        plans = [treeplex.uniform_plan() for treeplex in self.game.treeplexes]
        self.offer("uniform", product_device(self.game, plans))

    def must_wind_up(self) -> bool:
        """Whether only a last audit still fits. It gets a quarter of the time at most."""
        reserve = min(self._audit_seconds(), (self.deadline - self.started) / 4)
        return self.hurried or now() + reserve > self.deadline

    def _audit_seconds(self) -> float:
        """A generous guess at an oracle's next audit. Other audits fit in the grace period."""
        if not isinstance(self.judge, OracleJudge) or not self.best:
            return 0.0
        return 1.3 * (now() - self.started) / self.judge.queries * self.judge.queries_an_audit

    def _hurry_if_late(self) -> None:
        """Cuts an oracle's audit down to the time that is left."""
        judge = self.judge
        while isinstance(judge, OracleJudge) and judge.samples > 2:
            if now() + self._audit_seconds() <= self.deadline:
                break
            judge.samples, self.hurried = judge.samples * 3 // 4, True

    def check_time(self) -> None:
        """Raises ``OutOfTime`` past the grace period. A known game's first audit always ends."""
        self.while_working()
        if now() > self.deadline + GRACE_SECONDS and (self.best or self.sampled):
            raise OutOfTime


@dataclasses.dataclass(frozen=True)
class Method(abc.ABC):
    """The settings of a way to solve."""

    name: ClassVar[str]

    def prepare(self, search: Search) -> Iterator[Stage]:
        """Refuses what the method cannot do, at once, and returns its steps."""
        if search.objective is not None:
            raise search.objective.not_for(self.name)
        return self._steps(search)

    @abc.abstractmethod
    def _steps(self, search: Search) -> Iterator[Stage]:
        """Works, offers devices to ``search``, and yields after each short step."""


def checkpoints(first: int, growth: float) -> Iterator[int]:
    """Step numbers that grow geometrically, so that audits take a fixed share of the work."""
    step = first
    while True:
        yield step
        step = max(math.ceil(step * growth), step + first)


def reward_ranges(game: Game) -> list[tuple[float, float]]:
    """Each player's payoff range, moved to start at 0, and 1 wide where payoffs are constant."""
    return [(0.0, float(high - low) or 1.0) for low, high in game.payoff_ranges]
