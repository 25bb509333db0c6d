"""What "better" and "done" mean."""

from typing import NamedTuple

from spiel_swap.device import Device
from spiel_swap.evaluation.audit import Audit
from spiel_swap.methods.search.objectives import Objective

OPTIMAL_EPSILONS = 10  # A score within this many epsilons of its bound counts as optimal.
_TIE = 1e-3  # In epsilons. Scores that come this near the bound are equally good.


class Offer(NamedTuple):
    """An audited device, what produced it, and its score if there is an objective."""

    label: str
    device: Device
    audit: Audit
    score: float = 0.0


class Goal:
    """Any equilibrium: the lowest gap wins, and reaching the target ends the run.

    Attributes:
        target: The audited gap that counts as reaching epsilon.
    """

    def __init__(self, target: float) -> None:
        self.target = target

    def assess(self, label: str, device: Device, audit: Audit) -> Offer:
        """The offer that an audited device makes."""
        return Offer(label, device, audit)

    def prefers(self, offer: Offer, best: Offer) -> bool:
        """Whether ``offer`` should take the place of ``best``."""
        return offer.audit.gap < best.audit.gap

    def is_met(self, best: Offer) -> bool:
        """Whether the run should end."""
        return best.audit.gap <= self.target

    def standing(self, best: Offer) -> tuple[float | None, float | None]:
        """The objective's value and bound, as users see them."""
        return None, None


class LastDevice(Goal):
    """The method runs to its end, and its last device is the answer."""

    def prefers(self, offer: Offer, best: Offer) -> bool:
        return True

    def is_met(self, best: Offer) -> bool:
        return False


class BestScore(Goal):
    """The best equilibrium: within the target the highest score wins, and outside the lowest gap.

    Attributes:
        bound: Proved: no exact equilibrium scores more.
        stops_early: Whether a score near the bound ends the run. If not, the method says when.
    """

    def __init__(self, target: float, objective: Objective, bound: float) -> None:
        super().__init__(target)
        self.objective, self.bound = objective, bound
        self.stops_early = False

    def assess(self, label: str, device: Device, audit: Audit) -> Offer:
        return Offer(label, device, audit, self.objective.score(device, audit.values))

    def prefers(self, offer: Offer, best: Offer) -> bool:
        if max(offer.audit.gap, best.audit.gap) > self.target:
            return super().prefers(offer, best)
        return self._rank(offer) > self._rank(best)

    def is_met(self, best: Offer) -> bool:
        return self.stops_early and self.is_optimal(best)

    def is_optimal(self, best: Offer) -> bool:
        """Whether ``best`` is within the target, and proved to be about as good as any."""
        shortfall = self.bound - best.score
        return best.audit.gap <= self.target and shortfall <= OPTIMAL_EPSILONS * self.target

    def standing(self, best: Offer) -> tuple[float | None, float | None]:
        sign = self.objective.sign
        return sign * best.score + 0.0, sign * self.bound + 0.0  # Adding 0 turns -0.0 into 0.0.

    def _rank(self, offer: Offer) -> tuple[float, float]:
        """A score beyond the bound is bought with the gap, and earns nothing."""
        return min(offer.score, self.bound - _TIE * self.target), -offer.audit.gap
