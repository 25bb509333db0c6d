"""Solving on the normal form: the linear program, and every objective."""

import dataclasses
from collections.abc import Iterator

from spiel_swap.device import joint_device
from spiel_swap.games.strategies import normal_form
from spiel_swap.methods.objectives import Objective
from spiel_swap.methods.search import Method, OutOfTime, Search, Stage


@dataclasses.dataclass(frozen=True)
class LP(Method):
    """A linear program, by HiGHS. With no objective it finds the best welfare."""

    name = "lp"

    def prepare(self, search: Search) -> Iterator[Stage]:
        if search.objective and search.objective.solver != "lp":
            raise search.objective.not_for(self.name)
        search.anytime = False
        return self._steps(search)

    def _steps(self, search: Search) -> Iterator[Stage]:
        return select(search, search.objective or Objective("max_welfare"))


def select(search: Search, objective: Objective) -> Iterator[Stage]:
    """Offers the equilibrium that is best for ``objective``. It is one long step."""
    purpose = "An objective" if search.objective else "A linear program"
    matrix, plans = normal_form(search.game, purpose)
    joint, complete = objective.optimum(matrix, search.epsilon, search.deadline, search.check_time)
    if joint is not None:
        search.offer(objective.solver, joint_device(search.game, joint, plans))
    if not complete:
        raise OutOfTime
    yield from ()
