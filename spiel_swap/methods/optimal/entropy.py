"""The equilibrium of most entropy or Gini impurity."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.entropy.constant_sum import best_product
from spiel_swap.algorithms.entropy.dual import Iterate, descend
from spiel_swap.algorithms.entropy.interior import InteriorPoint
from spiel_swap.algorithms.lp.incentives import Incentives
from spiel_swap.device import Device
from spiel_swap.games.base import Game
from spiel_swap.methods.optimal.blends import Blender
from spiel_swap.methods.optimal.lp import NormalForm
from spiel_swap.methods.optimal.steps import run
from spiel_swap.methods.search import IterativeSolver, Loop, Search, Stage
from spiel_swap.methods.search.search import Proof

_OUTLIER = 100  # A payoff this many times the median is left out of the range of payoffs.
_PRECISION = 1e-8  # Of that range. Near the top, very different devices have almost one entropy.
_PATIENCE = 2000  # Iterations, after which a game too large for Newton settles for epsilon.


def most_entropy(search: Search) -> Iterator[Stage]:
    """Solves one small program a player if the game has a constant sum, and else the dual."""
    assert search.objective is not None
    form = NormalForm(search.game, search.concept, f"The objective {search.objective}")
    entropy = search.objective.entropy(form.matrix.num_actions)
    is_constant_sum = search.rewards.source().is_constant_sum
    if is_constant_sum and (found := best_product(form.incentives, entropy, search.budget.check)):
        search.prove(found.bound)
        if search.goal.is_enough(search.submit("dual", form.device(found.joint), is_final=True)):
            return
    yield from run(search, Loop(search, _Dual(search, form)))


class _Dual(IterativeSolver):
    """Gradient steps on the dual, and then Newton steps if those converge slowly."""

    label = "dual"
    spacing, growth = 256, 1.5  # Small games have finished by the first checkpoint.

    def __init__(self, search: Search, form: NormalForm) -> None:
        assert search.objective is not None
        self._search, self._form, self._blender = search, form, Blender(search)
        self._entropy = search.objective.entropy(form.matrix.num_actions)
        self._incentives = functools.cache(self._incentives_of)
        floor = 10 * form.matrix.resolution
        self._enough = max(search.epsilon / 2, floor)
        self._tolerance = min(self._enough, max(_PRECISION * _scale(form.incentives), floor))
        self._iterates = self._all_iterates()
        self._best = next(self._iterates)

    def step(self) -> None:
        iterate = next(self._iterates, None)
        if iterate is not None and iterate.error < self._best.error:
            self._best = iterate
        self.is_finished = iterate is None or self._best.error <= self._tolerance
        if self.is_finished:  # So the last device is judged against the bound that it gives.
            self._prove()

    def device(self) -> Device:
        return self._form.device(self._best.joint)

    def review(self, loop: Loop) -> None:
        if not self.is_finished:
            self._prove()
            self._blender.blend(loop.offers)

    def _all_iterates(self) -> Iterator[Iterate]:
        incentives = self._form.incentives
        newton = InteriorPoint(incentives, self._entropy)
        descent = descend(incentives, self._entropy)
        if math.isfinite(newton.cost):
            is_slow = self._search.rewards.source().is_constant_sum
            yield from itertools.islice(descent, 1 if is_slow else int(newton.cost))
            yield from newton.iterates(self._tolerance)
            return
        yield from itertools.islice(descent, _PATIENCE)
        self._tolerance = self._enough
        yield from descent

    def _prove(self) -> None:
        self._search.prove_with(Proof(self._bound, self._best.multipliers))

    def _bound(self, game: Game, multipliers: list[Floats]) -> float:
        return self._entropy.bound(self._incentives(game), multipliers)

    def _incentives_of(self, game: Game) -> Incentives:
        search = self._search
        return (
            self._form if game is search.game else NormalForm(game, search.concept, "")
        ).incentives


def _scale(incentives: Incentives) -> float:
    """The range of the payoffs, outliers aside."""
    sizes = np.abs(np.concatenate(incentives.payoffs, axis=None))
    median = float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0
    return min(incentives.game.span, _OUTLIER * median)
