"""The best equilibrium of a small tree, by a linear program over its correlation plans.

The program is that of von Stengel and Forges (2008).
"""

import numpy as np

from spiel_swap._util.arrays import Floats, one_hot
from spiel_swap.algorithms.bounds.proofs import LinearForm
from spiel_swap.algorithms.bounds.splits import Splits
from spiel_swap.algorithms.bounds.stars import filling_steps
from spiel_swap.algorithms.bounds.tuples import Tuples
from spiel_swap.algorithms.lagrangian.deviations import Deviations, num_moves
from spiel_swap.algorithms.lp import highs
from spiel_swap.device import Device
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.penalties import ordinary_size
from spiel_swap.games.strategies import distinct
from spiel_swap.methods.optimal.lp import offer_solution
from spiel_swap.methods.search import Search

QUICK_TUPLES = 8_000  # HiGHS then takes about a second at most.
_MOVES_A_TUPLE = 10  # More come only from an information set with hundreds of actions.


def solve_over_plans(search: Search, most_tuples: int) -> bool:
    """Proves a bound, and says whether it has also found all that the goal asks.

    With two players and no private chance, the program is exact for ``efce``, ``efcce`` and
    ``cce``, and its solution is a device. In other trees it is a relaxation, which gives only a
    bound. Every ``ce`` is an ``efce``, so ``ce`` gets that bound, and tries that device.
    """
    game, concept = search.game, "efce" if search.concept == "ce" else search.concept
    assert isinstance(game, ExtensiveGame) and search.objective is not None
    tuples = Tuples.of(game, most_tuples)
    moves = sum(num_moves(treeplex, concept) for treeplex in game.treeplexes) if tuples else 0
    if tuples is None or moves > _MOVES_A_TUPLE * most_tuples:
        return False
    deviations = [Deviations(treeplex, concept) for treeplex in game.treeplexes]
    form = LinearForm.of(game, tuples, search.objective.criteria(game.num_players), deviations)
    program = form.program(tuples.consistency())
    solution = program.solve([highs.INTERIOR], search.budget.check, ordinary_size(game))
    if solution is None:
        return False
    search.prove(solution.bound)
    device = _device(game, tuples, solution.masses)
    return device is not None and offer_solution(search, device)


def _device(game: ExtensiveGame, tuples: Tuples, plan: Floats) -> Device | None:
    """The device that has this correlation plan; None in a tree where there may be none."""
    steps = filling_steps(game, tuples)
    if steps is None:
        return None
    splits = Splits(steps)
    places = np.argsort(splits.order)
    weights: list[float] = []
    atoms: list[list[Floats]] = [[] for _ in game.treeplexes]
    for weight, pure in splits.peeled(plan[splits.order]):
        weights.append(weight)
        for player, own in enumerate(atoms):
            own.append(tuples.own_plans(player, pure[places, None]))
    if not weights:
        return None
    merged = [distinct(np.hstack(own)) for own in atoms]
    signals = [one_hot(place, plans.shape[1]) for plans, place in merged]
    return Device(game, np.divide(weights, sum(weights)), signals, [plans.T for plans, _ in merged])
