"""One step of backward induction: an equilibrium of each state's matrix game."""

from collections.abc import Callable

import numpy as np
import scipy.sparse

from spiel_swap._runtime.threads import thread_map
from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.algorithms.lp import highs
from spiel_swap.algorithms.lp.incentives import Incentives
from spiel_swap.games.base import Origin
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.markov.game import Game
from spiel_swap.markov.simplex import is_constant_sum, solve_stages

_WORK_A_ROW = 200  # Nanoseconds.


class Stages:
    """Keeps a rule, and makes it an equilibrium against the values that it is given.

    Args:
        game: The game.
        coarse: Whether each stage takes a coarse correlated equilibrium.
        tolerance: What a player may gain at one stage.
        check: Called often. It may raise, and the rule is then still a distribution at each state.

    Attributes:
        rule: It starts with everyone's first action.
    """

    def __init__(self, game: Game, coarse: bool, tolerance: float, check: Callable[[], None]):
        self._graph, self._discount = game._graph, game.discount
        self._coarse, self._tolerance, self._check = coarse, tolerance, check
        self.rule = np.zeros(len(self._graph.rewards))
        self.rule[self._graph.offsets[:-1]] = 1.0

    def solve(self, pieces: list[Ints], later: Floats, values: Floats, is_last: bool) -> None:
        """Sets the rule and the ``values`` of some states, from the values a step ``later``."""
        graph, rewards = self._graph, self._graph.rewards_at(is_last)
        game = graph.counts, graph.offsets, graph.links, rewards, self._discount

        def solve_piece(states: Ints) -> Ints:
            self._check()
            settings = self._coarse, self._tolerance
            return solve_stages(states, *game, *settings, later, values, self.rule)

        work = _WORK_A_ROW * len(self.rule) * sum(map(len, pieces)) / len(values)
        for state in np.concatenate(thread_map(solve_piece, pieces, work)):
            self._check()
            rows = slice(*graph.offsets[state : state + 2])
            payoffs = rewards[rows] + self._discount * (graph.transitions[rows] @ later)
            if (advice := self._by_highs(payoffs, graph.counts[state])) is not None:
                self.rule[rows] = advice / advice.sum()
                values[state] = self.rule[rows] @ payoffs

    def _by_highs(self, payoffs: Floats, counts: Ints) -> Floats | None:
        """None if HiGHS fails too. The old advice then stays, and the audit counts its gap."""
        above_least = payoffs - payoffs.min(axis=0)
        scaled = above_least / np.where(above_least.any(axis=0), above_least.max(axis=0), 1)
        if is_constant_sum(payoffs):
            program = highs.MinimaxProgram()
            program.add_columns(np.empty((0, counts[1])))
            program.add_rows(scaled[:, 0].reshape(counts))
            found = program.solve(self._check)
            if found is None:
                return None
            return np.outer(np.maximum(found.inequalities, 0), found.variables.clip(0)).ravel()
        stage = MatrixGame(np.ascontiguousarray(scaled.T).reshape(-1, *counts), Origin("stage"))
        constraints, _ = Incentives(stage, self._coarse).all_rows()
        welfare = above_least.sum(axis=1) / (above_least.max() or 1)
        total = scipy.sparse.csr_array(np.ones((1, len(welfare))))
        found = highs.maximise(
            welfare, constraints, total, np.ones(1), 0, highs.THOROUGH, self._check
        )
        return None if found is None else found.variables.clip(0)
