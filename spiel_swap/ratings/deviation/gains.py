"""What each coarse deviation gains at each profile: a matrix that is too large to write out."""

import abc
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from spiel_swap._runtime.jit import kernel
from spiel_swap._util.arrays import Floats, Ints, packed
from spiel_swap.algorithms.lp.incentives import Incentives
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.ratings.deviation.decimals import LAST_BITS

Read = Callable[[Floats], NDArray]  # It turns scores into the numbers to calculate with.
Play = tuple[Floats, list[Ints]]  # The masses of some profiles, and each player's action in each.


class Gains(abc.ABC):
    """A matrix ``[deviations, profiles]``, whose entries are differences of scores.

    Attributes:
        scores: The numbers that it is made from.
        unit: The least power of ten that no gain exceeds. Gains are counted in it.
        noise: How far the last bits of the scores can move a gain.
    """

    shape: tuple[int, int]

    def __init__(self, scores: Floats, span: float) -> None:
        self.scores = scores
        self.unit = 10.0 ** math.ceil(math.log10(max(span, np.finfo(float).tiny))) if span else 1.0
        largest = max(-scores.min(), scores.max(), np.finfo(float).tiny)
        self.noise = 4 * LAST_BITS * largest / self.unit

    def floats(self, deviations: Ints, profiles: Ints) -> Floats:
        """Some of the entries."""
        return self.block(deviations, profiles, np.asarray) / self.unit

    @abc.abstractmethod
    def block(self, deviations: Ints, profiles: Ints, read: Read) -> NDArray:
        """Some of the entries, in the arithmetic and the unit that ``read`` gives."""

    @abc.abstractmethod
    def costs(self, multipliers: Floats) -> Floats:
        """``multipliers @ matrix``, in floating point."""

    @abc.abstractmethod
    def play(self, profiles: Ints, masses: Floats) -> Play:
        """A distribution over the columns, as one over the game's profiles."""

    @abc.abstractmethod
    def by_player(self, gains: Floats) -> list[Floats]:
        """A figure for each deviation, as one for each action of each player."""


class MatrixGains(Gains):
    """The gains in any matrix game."""

    def __init__(self, game: MatrixGame) -> None:
        super().__init__(game.payoffs, game.span)
        self._sizes, self._incentives = game.num_actions, Incentives(game, coarse=True)
        self._ends = np.cumsum(self._sizes)
        self.shape = sum(self._sizes), game.payoffs[0].size

    def block(self, deviations: Ints, profiles: Ints, read: Read) -> NDArray:
        played = np.unravel_index(profiles, self._sizes)
        obeying = read(self.scores.reshape(len(self._sizes), -1)[:, profiles])
        block = np.empty((len(deviations), len(profiles)), obeying.dtype)
        players = np.searchsorted(self._ends, deviations, side="right")
        for player, payoffs in enumerate(self.scores):
            rows = players == player
            instead = deviations[rows, None] - self._ends[player] + self._sizes[player]
            deviating = read(payoffs[(*played[:player], instead, *played[player + 1 :])])
            block[rows] = deviating - obeying[player]
        return block

    def costs(self, multipliers: Floats) -> Floats:
        by_player = [own[None] for own in self.by_player(multipliers)]
        return self._incentives.costs(by_player).ravel() / self.unit

    def play(self, profiles: Ints, masses: Floats) -> Play:
        return masses, list(np.unravel_index(profiles, self._sizes))

    def by_player(self, gains: Floats) -> list[Floats]:
        return np.split(gains, self._ends[:-1])


class AgentGains(Gains):
    """The gains in the game of agents against agents.

    The two players have the same ratings, so they may be treated alike. A profile is then an
    unordered pair of agents, and each agent has one row. If every pair's scores have the same sum,
    only the players' own mixes matter, and each agent's pair with itself is enough.
    """

    def __init__(self, scores: Floats) -> None:
        super().__init__(scores, np.ptp(scores))
        middle = scores[0, 0]
        slack = LAST_BITS * (abs(scores) + abs(scores.T) + abs(middle))
        excess = abs((scores - middle) + (scores.T - middle))
        self._is_constant_sum = (excess <= np.minimum(slack, 100 * LAST_BITS * self.unit)).all()
        pairs = np.diag_indices if self._is_constant_sum else np.triu_indices
        self._firsts, self._seconds = pairs(len(scores))
        self.shape = len(scores), len(self._firsts)

    def block(self, deviations: Ints, profiles: Ints, read: Read) -> NDArray:
        def against(opponents: Ints, told: Ints) -> NDArray:
            deviating = self.scores[np.ix_(deviations, opponents)]
            return read(deviating) - read(self.scores[told, opponents])

        first, second = self._firsts[profiles], self._seconds[profiles]
        if self._is_constant_sum:
            return against(first, first)
        return (against(first, second) + against(second, first)) / 2

    def costs(self, multipliers: Floats) -> Floats:
        scores = (self.scores - self.scores[0]) / self.unit
        costs = multipliers @ scores - multipliers.sum() * scores
        return (costs[self._firsts, self._seconds] + costs[self._seconds, self._firsts]) / 2

    def play(self, profiles: Ints, masses: Floats) -> Play:
        first, second = self._firsts[profiles], self._seconds[profiles]
        if self._is_constant_sum:  # The same mixes, drawn independently: a Nash equilibrium.
            pairs = [np.repeat(first, len(first)), np.tile(first, len(first))]
            return np.outer(masses, masses).ravel(), pairs
        return np.tile(masses / 2, 2), [np.append(first, second), np.append(second, first)]

    def by_player(self, gains: Floats) -> list[Floats]:
        return [gains, gains]


class TaskGains(Gains):
    """The gains in the game of agents against tasks.

    The two players who choose agents are treated alike, as in ``AgentGains``. A profile is an
    unordered pair of agents with a task. The agents' rows come first, and then the tasks'.
    """

    def __init__(self, scores: Floats) -> None:
        super().__init__(scores, np.ptp(scores, axis=0).max())
        self._leads = packed((scores - scores.min(axis=0)) / self.unit)
        self._firsts, self._seconds = np.triu_indices(len(scores))
        self.shape = sum(scores.shape), len(self._firsts) * scores.shape[1]

    def block(self, deviations: Ints, profiles: Ints, read: Read) -> NDArray:
        def score(agents: Ints, tasks: Ints) -> NDArray:
            return read(self.scores[agents, tasks])

        first, second, task = self._actions(profiles)
        lower = np.minimum(score(first, task), score(second, task))
        distance = abs(score(first, task) - score(second, task))
        is_agent = deviations < len(self.scores)
        agents, tasks = deviations[is_agent, None], deviations[~is_agent, None] - len(self.scores)
        block = np.empty((len(deviations), len(profiles)), distance.dtype)
        block[is_agent] = score(agents, task) - lower - distance / 2
        block[~is_agent] = abs(score(first, tasks) - score(second, tasks)) - distance
        return block

    def costs(self, multipliers: Floats) -> Floats:
        of_agents, of_tasks = np.split(packed(multipliers), [len(self.scores)])
        return _task_costs(self._leads, of_agents @ self._leads, of_agents.sum(), of_tasks).ravel()

    def play(self, profiles: Ints, masses: Floats) -> Play:
        first, second, task = self._actions(profiles)
        actions = [np.append(first, second), np.append(second, first), np.tile(task, 2)]
        return np.tile(masses / 2, 2), actions

    def by_player(self, gains: Floats) -> list[Floats]:
        of_agents, of_tasks = np.split(gains, [len(self.scores)])
        return [of_agents, of_agents, of_tasks]

    def _actions(self, profiles: Ints) -> tuple[Ints, Ints, Ints]:
        pairs, tasks = np.divmod(profiles, self.scores.shape[1])
        return self._firsts[pairs], self._seconds[pairs], tasks


@kernel
def _task_costs(scores: Floats, mixed: Floats, agents_total: float, of_tasks: Floats) -> Floats:
    """``[pairs, tasks]``, where ``mixed`` is the agents' multipliers times the scores."""
    num_agents, num_tasks = scores.shape
    costs = np.empty((num_agents * (num_agents + 1) // 2, num_tasks))
    weighted, tasks_total, pair = np.flatnonzero(of_tasks), of_tasks.sum(), 0
    for first in range(num_agents):
        for second in range(first, num_agents):
            one, other = scores[first], scores[second]
            elsewhere = 0.0
            for instead in weighted:
                elsewhere += of_tasks[instead] * abs(one[instead] - other[instead])
            for task in range(num_tasks):
                obeying = agents_total * (one[task] + other[task]) / 2
                obeying += tasks_total * abs(one[task] - other[task])
                costs[pair, task] = mixed[task] + elsewhere - obeying
            pair += 1
    return costs
