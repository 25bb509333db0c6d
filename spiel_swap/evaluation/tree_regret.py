"""The regrets of play on a treeplex, where the actions are the pure strategies."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spiel_swap._runtime.threads import single_threaded_blas
from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap.errors import InputError
from spiel_swap.games.strategies import expand_in_blocks, is_pure
from spiel_swap.games.treeplex import Treeplex

_MOST_PRODUCTS, _MOST_ENTRIES = 2e10, 2**25  # Of a list of strategies: a few seconds, and 256 MB.


class TreeDays:
    """The days so far. The rewards of days with the same plan are summed."""

    def __init__(self, treeplex: Treeplex) -> None:
        self._tree = treeplex
        self._mixed: dict[bytes, Floats] = {}
        self._drawn: dict[bytes, Floats] = {}

    def record(
        self, strategy: Any, reward: ArrayLike, action: Any, rng: np.random.Generator
    ) -> None:
        """See ``RegretTracker.record``."""
        tree, rewards = self._tree, self._vector("The reward", reward)
        given = [p[:, 0] for p in strategy.parts()] if hasattr(strategy, "parts") else [strategy]
        parts = list(map(self._plan, given))
        drawn = tree.sample_parts(parts, 1, rng) if action is None else tree.pure_behaviour(action)
        for part in parts:
            _add(self._mixed, part, rewards / len(parts))
        _add(self._drawn, tree.plan(drawn), rewards)

    def regrets(self) -> tuple[float, float, float, float, float]:
        """The fields of ``Regrets``."""
        tree, (plans, rewards), drawn = self._tree, _lanes(self._mixed), _lanes(self._drawn)
        with single_threaded_blas():
            external = tree.best_values(rewards.sum(axis=1, keepdims=True))[0, 0]
            external = float(external - np.vdot(plans, rewards))
            realised = float(tree.regrets(*drawn).sum()), self._all_pairs(*drawn)
            if (swaps := self._swaps(plans, rewards)) is None:
                return external, float(tree.regrets(plans, rewards).sum()), math.nan, *realised
        return external, float(swaps.sum()), float(swaps.max()), *realised

    def _swaps(self, plans: Floats, rewards: Floats) -> Floats | None:
        """What the best replacement of each strategy gains; None if they are too many."""
        tree = self._tree
        if is_pure(plans):
            return tree.regrets(plans, rewards)
        if not _is_in_reach(tree.count_pure_plans(plans.max(axis=1) > 0), plans):
            return None
        blocks = expand_in_blocks(tree, plans)
        return np.concatenate([tree.regrets(pure, rewards @ chances.T) for pure, chances in blocks])

    def _all_pairs(self, drawn: Floats, rewards: Floats) -> float:
        if not _is_in_reach(self._tree.num_strategies, drawn):
            return math.nan
        earned, total = (drawn * rewards).sum(axis=0), 0.0
        for pure, _ in expand_in_blocks(self._tree, self._tree.uniform_plan()):
            for lane, own in enumerate(earned):
                total += np.maximum(rewards[:, lane] @ pure - own, 0.0).sum()
        return float(total)

    def _vector(self, name: str, values: ArrayLike) -> Floats:
        vector = checks.real_array(name, values)
        if vector.shape != (self._tree.num_sequences,):
            raise InputError(
                f"{name} must have the shape ({self._tree.num_sequences},), one entry a sequence, "
                f"not {vector.shape}."
            )
        return vector

    def _plan(self, strategy: ArrayLike) -> Floats:
        given = self._vector("The strategy", strategy)[:, None]
        plan = self._tree.plan(self._tree.behaviour(np.maximum(given, 0.0)))
        if np.abs(plan - given).max() > checks.SUM_TOLERANCE:
            raise InputError("The strategy is no plan. Pass strategy(), or use Treeplex.plan.")
        return plan


def _is_in_reach(strategies: float, plans: Floats) -> bool:
    return strategies * plans.size <= _MOST_PRODUCTS and strategies * len(plans) <= _MOST_ENTRIES


def _add(totals: dict[bytes, Floats], plan: Floats, rewards: Floats) -> None:
    key = plan.tobytes()
    totals[key] = totals.get(key, 0.0) + rewards


def _lanes(totals: dict[bytes, Floats]) -> tuple[Floats, Floats]:
    plans = np.array([np.frombuffer(key) for key in totals])
    return plans.T, np.array(list(totals.values())).T
