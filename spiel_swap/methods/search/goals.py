"""What "better" and "done" mean."""

from typing import NamedTuple

from spiel_swap.device import Device
from spiel_swap.evaluation.audit import Audit


class Offer(NamedTuple):
    """An audited device, and what produced it."""

    label: str
    device: Device
    audit: Audit


class Goal:
    """Any equilibrium: the lowest gap wins, and reaching the target ends the run.

    Attributes:
        target: The audited gap that counts as reaching epsilon.
    """

    def __init__(self, target: float) -> None:
        self.target = target

    def prefers(self, offer: Offer, best: Offer) -> bool:
        """Whether ``offer`` should take the place of ``best``."""
        return offer.audit.gap < best.audit.gap

    def is_met(self, best: Offer) -> bool:
        """Whether the run should end."""
        return best.audit.gap <= self.target


class LastDevice(Goal):
    """The method runs to its end, and its last device is the answer."""

    def prefers(self, offer: Offer, best: Offer) -> bool:
        return True

    def is_met(self, best: Offer) -> bool:
        return False
