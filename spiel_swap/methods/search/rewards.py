"""How rewards are had: exactly, or by sampling an oracle. All that differs is here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap._runtime.workers import Workers
from spiel_swap.algorithms.dynamics import Dynamics
from spiel_swap.algorithms.learners.learner import Learner
from spiel_swap.errors import UnsupportedGameError
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.evaluation.judges import Judge, OracleJudge, judge_for
from spiel_swap.games.base import Game, RewardGame
from spiel_swap.games.oracle import SampledOracle
from spiel_swap.methods.search.budget import GRACE_SECONDS, Budget

_FEWEST_AUDIT_SAMPLES = 2
_AUDIT_MARGIN = 1.3  # An audit's queries can be this much slower than those of play.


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

    def plan_audits(self, samples: int) -> None:
        """Sets the size of later audits, if they sample."""

    def fit_audit(self) -> None:
        """Cuts the next audit down to the time that is left, if it can be cut."""

    def audit_seconds(self) -> float:
        """The time to keep for a last audit. An exact one fits in the grace period."""
        return 0.0


class SampledRewards(Rewards):
    """The rewards of an oracle game. Each of them costs queries, and so does each audit."""

    judge: OracleJudge

    tactics = Tactics(
        starts_with_cfr=False,
        first_days=256,
        growth=2,
        first_threads=1,
        rounds_a_thread=1,
        first_race=1,
        copies_of_atoms=2,
        audits_early=False,
        progress_an_audit=8,
        averages_widely=True,
        seeks_pure_profile=True,
        tries_mixed_atoms=False,
    )

    def __init__(self, judge: OracleJudge, budget: Budget, rng: np.random.Generator) -> None:
        super().__init__(judge, budget, rng)
        budget.enforced = True  # A slow oracle may not finish even the first audit.
        self.plan_audits(_FEWEST_AUDIT_SAMPLES)

    @property
    def resolution(self) -> float:
        return 2 * super().resolution  # An estimate adds the source's own to its margin.

    def source(self, samples: int = 1, stratified: bool = True) -> RewardGame:
        return SampledOracle(self.judge.client, samples, self._rng, stratified)

    def exact(self, purpose: str) -> RewardGame:
        raise UnsupportedGameError(
            f"{purpose} needs exact rewards, which an oracle game does not give. "
            'Pass the table as an array, or use method="auto" with no objective.'
        )

    def samples_a_day(self, asked: int | None, needed: int) -> int | None:
        return asked or needed

    def dynamics(
        self, learners: Sequence[Learner], samples: int | None, stratified: bool = True
    ) -> Dynamics:
        return Dynamics(self.source(samples or 1, stratified), learners)

    def plan_audits(self, samples: int) -> None:
        self.judge.samples = samples

    def fit_audit(self) -> None:
        judge = self.judge
        while judge.samples > _FEWEST_AUDIT_SAMPLES and self.audit_seconds() > self._budget.left:
            judge.samples = judge.samples * 3 // 4
            self._budget.cut_short = True

    def audit_seconds(self) -> float:
        if not self.judge.queries:
            return 0.0
        seconds_a_query = self._budget.spent / self.judge.queries
        return _AUDIT_MARGIN * seconds_a_query * self.judge.queries_an_audit


def rewards_for(
    game: Game,
    concept: Concept,
    seed: int,
    budget: Budget,
    rng: np.random.Generator,
    workers: Workers | None,
) -> Rewards:
    """The way in which ``game`` gives its rewards."""
    judge = judge_for(
        game, concept, seed, None, workers, budget.check, budget.deadline + GRACE_SECONDS
    )
    if isinstance(judge, OracleJudge):
        return SampledRewards(judge, budget, rng)
    return Rewards(judge, budget, rng)
