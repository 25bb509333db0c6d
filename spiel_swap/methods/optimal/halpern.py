"""The best equilibrium of a table whose linear program needs too many rows.

On a 100 x 100 table of opposed interests it is over ten times as fast as HiGHS.
"""

import functools

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.lp.halpern import Halpern
from spiel_swap.algorithms.lp.incentives import Incentives
from spiel_swap.device import Device
from spiel_swap.games.base import Game
from spiel_swap.methods.optimal.blends import Blender
from spiel_swap.methods.optimal.lp import NormalForm
from spiel_swap.methods.search import IterativeSolver, Loop, Search
from spiel_swap.methods.search.search import Proof


class FirstOrder(IterativeSolver):
    """``Halpern`` (Lu and Yang, 2024), which runs until its own multipliers prove it optimal."""

    label = "halpern"
    spacing, growth = 50, 1.04  # An audit costs about twenty iterations.

    def __init__(self, search: Search) -> None:
        self._search, self._blender = search, Blender(search)
        self._form = NormalForm(search.game, search.concept, "An objective")
        self._program = functools.cache(self._program_of)
        self._halpern = Halpern(*self._program(search.game))

    def step(self) -> None:
        self._halpern.step()

    def device(self) -> Device:
        return self._form.device(self._halpern.joint())

    def review(self, loop: Loop) -> None:
        mix, multipliers = self._halpern.multipliers()
        self._search.prove_with(Proof(functools.partial(self._bound, mix), multipliers))
        self._blender.blend(loop.offers)

    def _program_of(self, game: Game) -> tuple[Incentives, Floats, Floats]:
        search = self._search
        assert search.objective is not None
        form = self._form if game is search.game else NormalForm(game, search.concept, "")
        return form.incentives, *form.scores(search.objective)

    def _bound(self, mix: Floats, game: Game, multipliers: list[Floats]) -> float:
        """The score of the best profile, once it is charged for what the deviations gain there."""
        incentives, scores, constants = self._program(game)
        costs = incentives.least_costs(multipliers).ravel()
        return float((mix @ scores + mix @ constants - costs).max())
