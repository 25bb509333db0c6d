"""One run: it takes offers of devices, has them audited, and keeps the best."""

import math

import numpy as np

from spiel_swap._runtime.workers import Workers
from spiel_swap.device import Device, product_device
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.games.base import Game
from spiel_swap.methods.search.budget import Budget
from spiel_swap.methods.search.goals import BestScore, Goal, Offer
from spiel_swap.methods.search.history import Record
from spiel_swap.methods.search.objectives import Objective
from spiel_swap.methods.search.rewards import rewards_for

_LAST_AUDIT_SHARE = 0.25  # The most of the time limit that is kept for the last audit.


class Search:
    """What the stages of one run share.

    Attributes:
        goal: Says which device is better, and when to stop.
        rewards: Gives rewards, and holds the judge.
        budget: The time limit.
        rng: The one random stream of the run.
        day: Counts the steps taken. Methods advance it, and never decide anything by the clock.
        best: The best offer so far.
    """

    def __init__(
        self,
        game: Game,
        epsilon: float,
        seed: int,
        objective: Objective | None = None,
        budget: Budget | None = None,
        workers: Workers | None = None,
        concept: Concept = "ce",
    ) -> None:
        self.game, self.epsilon, self.objective = game, epsilon, objective
        self.concept = concept
        self.budget = budget or Budget()
        self.rng = np.random.default_rng(seed)
        self.rewards = rewards_for(game, concept, seed, self.budget, self.rng, workers)
        self.goal = Goal(max(epsilon * self.rewards.judge.headroom, self.rewards.resolution))
        if objective is not None:
            objective.check(game)
            self.goal = BestScore(self.goal.target, objective, objective.ceiling(game))
        self.day = 0
        self.history: list[Record] = []
        self.best: Offer | None = None

    @property
    def gap(self) -> float:
        """The audited gap of the best device."""
        return self.best.audit.gap if self.best else math.inf

    @property
    def done(self) -> bool:
        """Whether the goal is met."""
        return self.best is not None and self.goal.is_met(self.best)

    def offer(self, label: str, device: Device) -> float:
        """Audits a device, keeps it if it is the best, and returns its gap."""
        return self.consider(self.assess(label, device)).audit.gap

    def assess(self, label: str, device: Device) -> Offer:
        """Audits a device, and does not keep it."""
        self.rewards.fit_audit()
        return self.goal.assess(label, device, self.rewards.judge.audit(device))

    def consider(self, offer: Offer) -> Offer:
        """Keeps ``offer`` if it is the best."""
        if self.best is None or self.goal.prefers(offer, self.best):
            self.best = offer
        self.history.append(self.record())
        self.budget.enforced = True
        return offer

    def prove(self, bound: float) -> None:
        """Takes note that no exact equilibrium scores more than ``bound``."""
        if isinstance(self.goal, BestScore) and bound < self.goal.bound:
            self.goal.bound = float(bound)
            self.history.append(self.record())

    def record(self) -> Record:
        """Where the run stands."""
        assert self.best is not None
        record = Record(self.day, self.budget.spent, self.gap)
        return record.with_objective(*self.goal.standing(self.best))

    def offer_uniform(self) -> None:
        """Starts with uniform play, so that there is always a device to return."""
        plans = [treeplex.uniform_plan() for treeplex in self.game.treeplexes]
        self.offer("uniform", product_device(self.game, plans))

    def must_wind_up(self) -> bool:
        """Whether only a last audit still fits."""
        reserve = min(self.rewards.audit_seconds(), _LAST_AUDIT_SHARE * self.budget.seconds)
        return self.budget.cut_short or reserve > self.budget.left
