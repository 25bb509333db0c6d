"""The linear program over the normal form, as a method."""

import dataclasses
from collections.abc import Iterator

from spiel_swap.methods.search import Method, Search, Stage
from spiel_swap.methods.search.objectives import Objective
from spiel_swap.methods.steps.normal_form import selection


@dataclasses.dataclass(frozen=True)
class LP(Method):
    """A linear program, by HiGHS. With no objective it finds the best welfare."""

    name = "lp"

    def prepare(self, search: Search) -> Iterator[Stage]:
        if search.objective and search.objective.is_entropy:
            raise search.objective.not_for(self.name)
        return self._steps(search)

    def _steps(self, search: Search) -> Iterator[Stage]:
        return selection(search, search.objective or Objective("max_welfare"))
