"""Counterfactual regret minimisation, as a method."""

import dataclasses
from collections.abc import Iterator

from spiel_swap.methods.search import Agenda, Method, Search, Stage, repeat
from spiel_swap.methods.steps.one_level import OneLevel


@dataclasses.dataclass(frozen=True)
class CFR(Method):
    """Discounted, slightly predictive CFR+. It can stall outside two-player zero-sum games."""

    name = "cfr"

    def _steps(self, search: Search) -> Iterator[Stage]:
        return Agenda(repeat(OneLevel(search).until_stalled))
