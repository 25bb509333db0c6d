"""Solving on the normal form: the linear program, and every objective."""

import functools
from collections.abc import Callable

from spiel_swap._runtime.clock import never_stop, now
from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.programs.dual import maximise_entropy
from spiel_swap.algorithms.programs.linear import LinearProgram
from spiel_swap.device import joint_device
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.strategies import normal_form
from spiel_swap.methods.search import Agenda, OutOfTime, Search
from spiel_swap.methods.search.goals import LastDevice
from spiel_swap.methods.search.objectives import Objective


def selection(search: Search, objective: Objective) -> Agenda:
    """A whole run that is one call of ``select``."""
    if search.objective is None:
        search.goal = LastDevice(search.goal.target)
    return Agenda(functools.partial(select, search, objective))


def select(search: Search, objective: Objective) -> None:
    """Offers the equilibrium that is best for ``objective``. It is one long step."""
    purpose = "An objective" if search.objective else "A linear program"
    matrix, plans = normal_form(search.game, purpose)
    budget = search.budget
    joint, complete = optimum(objective, matrix, search.epsilon, budget.deadline, budget.check)
    if joint is not None:
        search.offer(
            "dual" if objective.is_entropy else "lp", joint_device(search.game, joint, plans)
        )
    if not complete:
        raise OutOfTime


def optimum(
    objective: Objective,
    game: MatrixGame,
    epsilon: float,
    deadline: float,
    while_waiting: Callable[[], None] = never_stop,
    copies: Floats | None = None,
) -> tuple[Floats | None, bool]:
    """The best joint distribution by ``deadline``, and whether the search was complete."""
    if objective.is_entropy:
        gini = objective.choice == "max_gini"
        return maximise_entropy(game, gini, epsilon, lambda: now() > deadline, copies)
    (weights,) = objective.criteria(game.num_players)
    joint = LinearProgram(game).maximise(weights, deadline, while_waiting)
    return joint, joint is not None
