"""When CFR is slow, a mixture of a few of its iterates is often near an equilibrium.

Under the weaker concepts this is five to ten times as fast as finding a ``ce``, on Goofspiel and
Bayesian games. It is also the only way to a ``ce`` of a tree that has no room for many atoms.
"""

import functools

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.lagrangian.forms import Mediators
from spiel_swap.device import Device
from spiel_swap.evaluation.concepts import simplest
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.methods.feasible.cfr import Cfr
from spiel_swap.methods.feasible.coarse import CoarseWeights
from spiel_swap.methods.search import IterativeSolver, Loop, Search, Stall, Task

_FIRST_TRY = Stall(growth=3, earliest=32)  # Fewer iterates seldom span an equilibrium.
_TRY_GROWTH = 4  # Each try may last this many times as long as the one before.
_ATOMS = {"ce": 4, "efce": 8, "efcce": 8, "cce": 4}  # More save no iterations, and slow each.
_INERTIA = 1.0  # With none, or from random atoms, it takes two to four times the iterations.


class Mixing:
    """The task of one try: CFR until it is slow, and then a mixture of its iterates.

    Args:
        moves_atoms: Whether the iterates go on learning, which needs a tree. If they do not, it
            finds a ``cce``.
    """

    def __init__(self, search: Search, moves_atoms: bool) -> None:
        self._search, self._moves_atoms = search, moves_atoms
        self._cfr = Cfr(search, keeps_iterates=True)
        self._cfr_loop, self._stall = Loop(search, self._cfr), _FIRST_TRY

    def __call__(self) -> list[Task]:
        self._cfr_loop.until = self._stall
        return [self._cfr_loop, self._mix]

    def _mix(self) -> list[Task]:
        search, stall = self._search, self._stall
        self._stall = Stall(stall.growth, earliest=_TRY_GROWTH * self._cfr_loop.iterations)
        if not self._moves_atoms:
            return [Loop(search, CoarseWeights(search, self._cfr.kept_plans()), stall)]
        plans = self._cfr.kept_plans(_ATOMS[self._mediators.concept] - 1)
        return [Loop(search, _Obedience(self._mediators, plans), stall)]

    @functools.cached_property
    def _mediators(self) -> Mediators:
        game = self._search.game
        assert isinstance(game, ExtensiveGame)
        return Mediators(
            game, np.zeros((1, game.num_players)), simplest(self._search.concept, game)
        )


class _Obedience(IterativeSolver):
    """The mediator's Lagrangian with no objective: atoms move until no deviation pays."""

    label = "cfr+saddle"
    growth = 1.3

    def __init__(self, mediators: Mediators, plans: list[Floats]) -> None:
        self._mediator = mediators.start(plans, np.full(plans[0].shape[1], _INERTIA))

    def step(self) -> None:
        self._mediator.step()

    def device(self) -> Device:
        return self._mediator.average()
