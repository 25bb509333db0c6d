"""The rewards of an oracle game, which are sampled."""

from collections.abc import Sequence

import numpy as np

from spiel_swap.algorithms.dynamics import Dynamics
from spiel_swap.algorithms.learners.learner import Learner
from spiel_swap.errors import UnsupportedGameError
from spiel_swap.evaluation.judges import OracleJudge
from spiel_swap.games.base import RewardGame
from spiel_swap.games.oracle import SampledOracle
from spiel_swap.methods.search.budget import Budget
from spiel_swap.methods.search.rewards import Rewards, Tactics

_FEWEST_AUDIT_SAMPLES = 2
_AUDIT_MARGIN = 1.3  # An audit's queries can be this much slower than those of play.
_CLOCK_TICK = 1e-6  # A coarse clock may not have moved yet.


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
        projects=False,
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
        if judge.queries:
            judge.most_queries = self._budget.left / self._seconds_a_query()

    def audit_seconds(self) -> float:
        return self._seconds_a_query() * self.judge.queries_an_audit if self.judge.queries else 0.0

    def _seconds_a_query(self) -> float:
        return _AUDIT_MARGIN * max(self._budget.spent, _CLOCK_TICK) / self.judge.queries
