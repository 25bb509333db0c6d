"""How rewards are had. These are exact; ``sampled`` and ``softened`` have the other ways."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.algorithms.dynamics import Dynamics
from spiel_swap.algorithms.learners.learner import Learner
from spiel_swap.device import Device
from spiel_swap.evaluation.judges import Judge
from spiel_swap.games.base import RewardGame
from spiel_swap.methods.search.budget import Budget


class Tactics(NamedTuple):
    """The choices in a round that turn on what rewards and audits cost.

    Attributes:
        starts_with_cfr: Whether one level gets the first try. It needs exact rewards.
        first_days, growth: The days of the first round, and their factor from round to round.
        first_threads, rounds_a_thread: The slow threads at first, and how often one is added.
        first_race: The first round before which steps are raced.
        copies_of_atoms: How many times over the atoms must fit in memory.
        audits_early: Whether work in progress is audited, as well as what a stage ends with.
        progress_an_audit: The factor by which reweighting must lower the gap to earn an audit.
        averages_widely: Whether a round's average takes in its earlier days too, against noise.
        seeks_pure_profile: Whether a round ends with best responses, whose answer has no noise.
        tries_mixed_atoms: Whether it reweights mixed atoms where pure ones fall short.
        projects: Whether reweighting seeks its last digits by projection. Noise would swamp them.
    """

    starts_with_cfr: bool
    first_days: int
    growth: float
    first_threads: int
    rounds_a_thread: int
    first_race: int
    copies_of_atoms: int
    audits_early: bool
    progress_an_audit: float
    averages_widely: bool
    seeks_pure_profile: bool
    tries_mixed_atoms: bool
    projects: bool


class Rewards:
    """The rewards of a game that is known in full.

    Attributes:
        judge: Audits devices on the same terms.
    """

    tactics = Tactics(
        starts_with_cfr=True,
        first_days=512,
        growth=1.5,
        first_threads=2,
        rounds_a_thread=2,
        first_race=0,
        copies_of_atoms=1,
        audits_early=True,
        progress_an_audit=2,
        averages_widely=False,
        seeks_pure_profile=False,
        tries_mixed_atoms=True,
        projects=True,
    )

    def __init__(self, judge: Judge, budget: Budget, rng: np.random.Generator) -> None:
        self.judge, self._budget, self._rng = judge, budget, rng

    @property
    def resolution(self) -> float:
        """An audited gap below this is rounding error."""
        return self.source().resolution

    def source(self, samples: int = 1, stratified: bool = True) -> RewardGame:
        """What answers with rewards. If it samples, each takes this many."""
        assert isinstance(self.judge.game, RewardGame)
        return self.judge.game

    def exact(self, purpose: str) -> RewardGame:
        """The same, for a ``purpose`` that samples cannot serve."""
        return self.source()

    def samples_a_day(self, asked: int | None, needed: int) -> int | None:
        """What the user ``asked`` for, or else ``needed`` if rewards must be sampled."""
        return asked

    def dynamics(
        self, learners: Sequence[Learner], samples: int | None, stratified: bool = True
    ) -> Dynamics:
        """Play on that many samples a day; None for exact rewards."""
        return Dynamics(self.source(), learners, samples, self._rng)

    def usable_tuples(self, atoms: Sequence[Floats], tuples: Ints) -> Ints:
        """Those tuples of atoms on which ``source`` can be trusted."""
        return tuples

    def variants(self, device: Device) -> Iterator[Device]:
        """The devices to audit, for one that was learnt on ``source``."""
        yield device

    def review(self) -> None:
        """Called between rounds, when ``source`` may change."""

    def plan_audits(self, samples: int) -> None:
        """Sets the size of later audits, if they sample."""

    def fit_audit(self) -> None:
        """Cuts the next audit down to the time that is left, if it can be cut."""

    def audit_seconds(self) -> float:
        """The time to keep for a last audit. An exact one fits in the grace period."""
        return 0.0
