"""The default method: a ladder from the cheapest rung to the most general."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

from spiel_swap.algorithms.multiscale import MultiScale
from spiel_swap.algorithms.regret_matching import RegretMatching
from spiel_swap.games.base import Game
from spiel_swap.games.strategies import has_small_normal_form
from spiel_swap.methods.cfr import OneLevel
from spiel_swap.methods.exact import select
from spiel_swap.methods.objectives import Objective
from spiel_swap.methods.rounds import Size, play_round
from spiel_swap.methods.search import Method, Search, Stage

_BLOCK = 4
_LP_AFTER_DAYS = 1000
_LP_COEFFICIENTS = 300_000


@dataclasses.dataclass(frozen=True)
class Auto(Method):
    """One level first. When that stalls, ever larger rounds of multi-scale regret matching.

    A small game gets a linear program after the first round. With an objective, the linear
    program or the dual is all that runs.
    """

    name = "auto"

    def prepare(self, search: Search) -> Iterator[Stage]:
        search.anytime = search.objective is None
        return select(search, search.objective) if search.objective else self._steps(search)

    def _steps(self, search: Search) -> Iterator[Stage]:
        level = None if search.sampled else OneLevel(search)
        small = _is_small(search.game)
        for index in itertools.count():
            if level and (index == 0 or level.gap <= search.gap):  # It resumes while it leads.
                yield from level.until_stalled(_LP_AFTER_DAYS if small and not index else math.inf)
            if small and index == 1:
                yield from select(search, Objective("max_welfare"))
            blocks = [*[_BLOCK] * min(index + 1 if search.sampled else 2 + index // 2, 4), None]
            learners = [MultiScale(t, RegretMatching, blocks) for t in search.game.treeplexes]
            yield from play_round(search, "multiscale_rm", learners, Size.of(search, index))


def _is_small(game: Game) -> bool:
    """Whether a linear program, which reaches the last digits, takes well under a second."""
    counts = [treeplex.num_strategies for treeplex in game.treeplexes]
    return has_small_normal_form(game) and math.prod(counts) * sum(counts) <= _LP_COEFFICIENTS
