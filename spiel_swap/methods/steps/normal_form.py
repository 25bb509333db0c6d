"""Solving on the normal form: the linear program, and every objective."""

import functools

from spiel_swap.device import joint_device
from spiel_swap.games.strategies import normal_form
from spiel_swap.methods.search import Agenda, OutOfTime, Search
from spiel_swap.methods.search.goals import LastDevice
from spiel_swap.methods.search.objectives import Objective


def selection(search: Search, objective: Objective) -> Agenda:
    """A whole run that is one call of ``select``."""
    search.goal = LastDevice(search.goal.target)
    return Agenda(functools.partial(select, search, objective))


def select(search: Search, objective: Objective) -> None:
    """Offers the equilibrium that is best for ``objective``. It is one long step."""
    purpose = "An objective" if search.objective else "A linear program"
    matrix, plans = normal_form(search.game, purpose)
    budget = search.budget
    joint, complete = objective.optimum(matrix, search.epsilon, budget.deadline, budget.check)
    if joint is not None:
        search.offer(objective.solver, joint_device(search.game, joint, plans))
    if not complete:
        raise OutOfTime
