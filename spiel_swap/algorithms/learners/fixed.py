"""A player who does not learn, and the plan of any strategy that a user gives."""

from typing import Any

import numpy as np

from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.learners.learner import Learner
from spiel_swap.errors import InputError
from spiel_swap.evaluation.candidates.policies import PlanReader
from spiel_swap.games.base import Game
from spiel_swap.games.load import GameSource, load_game

_SHAPE = "parent_sequence", "num_actions"


class FixedPolicy(Learner):
    """Always plays one strategy, which is read once.

    Args:
        game: The game, or any source of one.
        player: Who plays it.
        policy: An OpenSpiel policy, a function of the state, a dict from information state to
            probabilities, or a vector such as a learner's ``strategy()``.
    """

    def __init__(self, game: GameSource, player: int, policy: Any) -> None:
        loaded = load_game(game)
        treeplex = loaded.treeplexes[checks.player(player, loaded.num_players)]
        super().__init__(treeplex if loaded.is_tree else loaded.num_actions[player])
        self.plan = plan_of(policy, loaded, player)

    def observe(self, reward: Floats) -> None:
        pass


def plan_of(strategy: Any, game: Game, player: int) -> Floats:
    """The plan of a learner, a vector or a policy. None stands for uniform play."""
    treeplex = game.treeplexes[player]
    if strategy is None:
        return treeplex.uniform_plan()
    if not isinstance(strategy, Learner):
        return PlanReader(game).plan(strategy, player)
    check_fit(strategy, game, player)
    return strategy.plan


def check_fit(learner: Learner, game: Game, player: int) -> None:
    """Refuses a learner that was made for other strategies than the player's."""
    ours, theirs = game.treeplexes[player], learner.treeplex
    if not all(np.array_equal(getattr(ours, a), getattr(theirs, a)) for a in _SHAPE):
        raise InputError(
            f"The learner of player {player} was not made for {game.name!r}. Make a separate "
            "learner for each, with game.treeplexes[player]."
        )


def one_for_each(strategies: Any, game: Game) -> list[Any]:
    """Checks that there is a strategy, or a learner, for each player."""
    if not isinstance(strategies, list | tuple | np.ndarray) or len(strategies) != game.num_players:
        raise InputError(
            f"{game.name!r} needs a separate learner or a policy for each of its "
            f"{game.num_players} players. Make each with game.treeplexes[player]."
        )
    return list(strategies)
