"""The equilibrium of most Gini impurity or entropy."""

import itertools
import math
from collections.abc import Generator, Iterator

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.programs.dual import Iterate, descend
from spiel_swap.algorithms.programs.incentives import Incentives
from spiel_swap.algorithms.programs.interior import InteriorPoint
from spiel_swap.device import Device
from spiel_swap.errors import UnsupportedGameError
from spiel_swap.games.penalties import largest_size, ordinary_size, softened
from spiel_swap.methods.search import Search, Stage, checkpoint_after
from spiel_swap.methods.search.objectives import Objective
from spiel_swap.methods.selection.blends import Blender
from spiel_swap.methods.selection.normal_form import NormalForm

_PRECISION = 1e-8  # As a share of the payoff range. A loose gap would blur the choice.
_PATIENCE = 2000  # Steps, after which a game too large for Newton settles for epsilon.
_MOST_STEPS = 1_000_000
_FIRST_OFFER = 256  # Small games have finished by then.
_LEVELS = 1e2, 1e4, 1e6  # To which penalties are softened in turn, times the ordinary payoffs.


class MostEntropy:
    """Gradient steps on the dual, and then Newton steps if those crawl."""

    def __init__(self, search: Search, objective: Objective) -> None:
        self._search = search
        self._form = NormalForm(search.game, search.concept, f"The objective {objective}")
        if self._form.has_triggers:
            raise UnsupportedGameError(
                f"The objective {objective} is about the normal form, so in a tree it needs the "
                'concept "ce" or "cce". Choose one of those, or another objective.'
            )
        self._entropy = objective.entropy(self._form.matrix.num_actions)

    def run(self) -> Iterator[Stage]:
        """Solves the game; or if it has penalties, ever less softened forms of it."""
        incentives, blender = self._form.incentives, Blender(self._search)
        size = ordinary_size(self._form.matrix)
        if size is None:
            yield from self._solve(incentives, incentives.game.span, blender)
            return
        for level in _LEVELS:
            game = softened(incentives.game, level * size)
            if (yield from self._solve(Incentives(game, incentives.coarse), size, blender)):
                return

    def _solve(
        self, incentives: Incentives, scale: float, blender: Blender
    ) -> Generator[Stage, None, bool]:
        """Says whether its answer is all that the goal asks."""
        search, floor = self._search, 10 * incentives.game.resolution
        enough = max(search.epsilon / 2, floor)
        tolerance = min(enough, max(_PRECISION * scale, floor))
        newton = InteriorPoint(incentives, self._entropy, search.budget.check)
        descent = descend(incentives, self._entropy)
        best, next_offer = next(descent), _FIRST_OFFER
        stage = Stage("dual", lambda: self._device(best, incentives), list)
        for step, iterate in enumerate(
            itertools.islice(descent, int(min(newton.cost, _MOST_STEPS)))
        ):
            best = min(best, iterate, key=lambda one: one.error)
            if best.error <= (
                enough if step > _PATIENCE and math.isinf(newton.cost) else tolerance
            ):
                break
            if step == next_offer:
                next_offer = checkpoint_after(step, _FIRST_OFFER, growth=1.5)
                self._prove(best.multipliers, incentives)
                blender.offer(stage.label, stage.device())
                blender.offer_blend()
            search.day += 1
            yield stage
        if best.error > tolerance and math.isfinite(newton.cost):
            for iterate in newton.iterates(tolerance):
                best = min(best, iterate, key=lambda one: one.error)
                if best.error <= tolerance:
                    break
                search.day += 1
                yield stage
        for multipliers in newton.completions(best.multipliers):
            self._prove(multipliers, incentives)
        return search.offer_final(stage.label, stage.device())

    def _device(self, iterate: Iterate, solved: Incentives) -> Device:
        """A profile that meets a penalty gets rarer, by as much as that was softened."""
        game, masses = self._form.matrix, iterate.joint
        if solved.game is not game:
            sizes = np.abs(game.payoffs.T - game.offsets).T.max(axis=0)
            level = largest_size(solved.game)
            masses = masses * level / np.maximum(sizes, level)
        return self._form.device(masses)

    def _prove(self, multipliers: list[Floats], solved: Incentives) -> None:
        """A deviation that may meet a penalty proves nothing, unless its multiplier is dropped."""
        incentives = self._form.incentives
        self._search.prove(self._entropy.bound(incentives, multipliers))
        if solved is not incentives:
            excess = [
                true < soft for true, soft in zip(incentives.payoffs, solved.payoffs, strict=True)
            ]
            faint = math.sqrt(largest_size(solved.game) * (ordinary_size(incentives.game) or 1.0))
            kept = [
                m * ~(meets.any(axis=1) & (m * faint < 1))
                for m, meets in zip(multipliers, excess, strict=True)
            ]
            self._search.prove(self._entropy.bound(incentives, kept))
