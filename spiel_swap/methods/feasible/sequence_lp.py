"""Two players with a constant sum: the sequence-form linear program, for the last digits.

CFR cannot take Leduc poker to 1e-9 in 15 s. With this it takes a tenth of a second.
"""

import math

from spiel_swap.algorithms.lp.sequence_form import minimax_plans, minimax_work
from spiel_swap.device import product_device
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.methods.search import Loop, Search

_WORK_PER_PLAYER, _WORK_PER_SEQUENCE = 12_000, 12  # Nanoseconds in CFR, besides its rewards.
_BEST_PACE = 2  # At best, CFR's gap falls about as the iterations to this power.
_HEAD_START = 1 / 8  # CFR first runs for this share of the program's time, as it may speed up.
_ALLOWANCE = 3  # HiGHS may take this many times the work expected. Each failure triples both.


class SequenceFormProgram:
    """Weighs the work that the program should take against the iterations that CFR still needs."""

    def __init__(self, search: Search, game: MatrixGame | ExtensiveGame) -> None:
        self._search, self._game = search, game
        self._work = minimax_work(game)
        self._work_per_iteration = game.num_players * (_WORK_PER_PLAYER + game.work)
        self._work_per_iteration += _WORK_PER_SEQUENCE * sum(game.num_actions)

    def is_due(self, cfr: Loop) -> bool:
        """Whether the program is now expected to finish sooner than CFR would."""
        target, spent = self._search.goal.target, cfr.iterations * self._work_per_iteration
        growth = (cfr.last.lowest_gap / target) ** (1 / _BEST_PACE) if target else math.inf
        # A run that has outlasted its forecasts may well go on for as long again.
        left = spent * max(growth - 1, 1)
        return spent >= _HEAD_START * self._work and left >= self._work

    def solve(self) -> None:
        """Offers the minimax strategies, unless HiGHS is too slow. It is then tried again later."""
        search = self._search
        plans = minimax_plans(self._game, search.budget.check, _ALLOWANCE * self._work)
        self._work *= _ALLOWANCE if plans is None else math.inf
        if plans is not None:
            search.offer("lp", product_device(self._game, plans))
