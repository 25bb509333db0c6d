"""The first round, in floating point: the distribution whose largest gain is least.

The plain program has a column for each profile and a row for each deviation. Here a profile enters
only when its reduced cost is negative, and a deviation when it gains most.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.algorithms.lp.highs import MinimaxProgram
from spiel_swap.ratings.deviation.gains import Gains

_BATCH = 60  # The rows or columns that enter at once. From 30 to 120, the time hardly changes.
_ZERO = 1e-9  # Ten times HiGHS's tolerance.


class Solution(NamedTuple):
    """A distribution over some profiles, and what each deviation gains against it."""

    profiles: Ints
    masses: Floats
    gains: Floats

    @classmethod
    def of(cls, gains: Gains, profiles: Ints, masses: Floats) -> "Solution":
        """Drops the profiles that have no mass, and works out the gains."""
        profiles, masses = profiles[masses > 0], masses[masses > 0] / masses[masses > 0].sum()
        return cls(profiles, masses, gains.floats(np.arange(gains.shape[0]), profiles) @ masses)


class Vertex(NamedTuple):
    """The profiles that a solution may play, and the deviations whose gains are held equal."""

    profiles: Ints
    deviations: Ints


class FirstRound:
    """The state of the first round.

    Attributes:
        latest: A distribution to show whenever the work is stopped.
    """

    def __init__(self, gains: Gains) -> None:
        self._gains, self._program = gains, MinimaxProgram()
        self._deviations, self._profiles = np.zeros(0, int), np.zeros(0, int)
        self._add_profiles(np.argmin(gains.costs(np.ones(gains.shape[0])), keepdims=True))
        self.latest = Solution.of(gains, self._profiles, np.ones(1))

    def run(self, check: Callable[[], None]) -> Vertex:
        """The best vertex, or if HiGHS fails, one to start from. ``check`` may raise."""
        self._add_deviations(self._wanted_deviations())
        while True:
            check()
            if (optimum := self._program.solve(check)) is None:
                return Vertex(self.latest.profiles, self._deviations)
            masses, duals, (level,) = optimum
            self.latest = Solution.of(self._gains, self._profiles, masses)
            if len(deviations := self._wanted_deviations()):
                self._add_deviations(deviations)
            elif len(profiles := self._wanted_profiles(duals, level)):
                self._add_profiles(profiles)
            else:
                basic, tight = self._program.basis()
                return Vertex(self._profiles[basic], self._deviations[tight])

    def _wanted_deviations(self) -> Ints:
        """Those that gain more than any in the program."""
        gains = self.latest.gains
        return _lowest(-gains, gains > gains[self._deviations].max(initial=-np.inf) + _ZERO)

    def _wanted_profiles(self, duals: Floats, level: float) -> Ints:
        costs = _costs(self._gains, self._deviations, duals)
        is_wanted = costs < -level - _ZERO
        is_wanted[self._profiles] = False
        return _lowest(costs, is_wanted)

    def _add_deviations(self, deviations: Ints) -> None:
        self._program.add_rows(self._gains.floats(deviations, self._profiles))
        self._deviations = np.append(self._deviations, deviations)

    def _add_profiles(self, profiles: Ints) -> None:
        self._program.add_columns(self._gains.floats(self._deviations, profiles))
        self._profiles = np.append(self._profiles, profiles)


def only_solution(gains: Gains, vertex: Vertex, precision: float) -> Solution | None:
    """The solution at ``vertex``, if it is surely the round's only one, and that precise.

    No later round can then change it. That is so if every mass, multiplier, slack and reduced cost
    that need not be 0 is positive by more than rounding could make it.
    """
    profiles, deviations = vertex
    count = len(profiles)
    if len(deviations) != count:
        return None
    # The tight gains, less the level, are 0; and the masses sum to 1.
    equations = np.zeros((count + 1, count + 1))
    equations[:-1, :-1] = gains.floats(deviations, profiles)
    equations[:-1, -1], equations[-1, :-1] = -1.0, 1.0
    try:
        inverse: NDArray = np.linalg.inv(equations)
    except np.linalg.LinAlgError:
        return None
    masses, multipliers, level = inverse[:-1, -1], -inverse[-1, :-1], inverse[-1, -1]
    error = gains.noise * max(np.linalg.norm(inverse, 1), np.linalg.norm(inverse, np.inf))
    margin = (count + 1) * error
    if not (error < precision and masses.min() > margin and multipliers.min() > margin):
        return None
    solution = Solution.of(gains, profiles, masses)
    costs = _costs(gains, deviations, multipliers)
    near_ties = (solution.gains > level - margin).sum() + (costs < level + margin).sum()
    return solution if near_ties == 2 * count else None


def _costs(gains: Gains, deviations: Ints, multipliers: Floats) -> Floats:
    """What some deviations gain at each profile, weighted by their multipliers."""
    weights = np.zeros(gains.shape[0])
    weights[deviations] = multipliers
    return gains.costs(weights)


def _lowest(values: Floats, is_eligible: NDArray[np.bool_]) -> Ints:
    """The places of a batch of the lowest eligible values."""
    places = np.flatnonzero(is_eligible)
    if len(places) <= _BATCH:
        return places
    return places[np.argpartition(values[places], _BATCH)[:_BATCH]]
