"""Every round, by the simplex method in decimals of many digits.

Row 0 says that the masses sum to 1. Each other row is a deviation's:

    its gain + the falls of the rounds in which it is free + its slack = 0

Each round adds a variable, its fall, and maximises it. A variable whose reduced cost is then
positive is 0 in every solution, so it stays 0: its profile is barred, or its deviation frozen.
"""

import decimal
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spiel_swap._util.arrays import BATCH_FLOATS, Ints, batches
from spiel_swap.ratings.deviation.basis import Basis, Numbers, zeros
from spiel_swap.ratings.deviation.first_round import Solution, Vertex
from spiel_swap.ratings.deviation.gains import Gains, Read

_BATCH_DECIMALS = 2**13  # A few milliseconds of work, and enough profiles to choose a good one.


class _Variable(NamedTuple):
    kind: Literal["mass", "slack", "fall", "artificial"]
    number: int = 0  # Of its profile, or of its row.


_FALL, _ARTIFICIAL = _Variable("fall"), _Variable("artificial")


class Rounds:
    """The state of the method, in the precision of the current decimal context.

    Attributes:
        closest_call: The smallest figure that decided a step, of those that did not count as 0.
    """

    def __init__(self, gains: Gains, read: Read, check: Callable[[], None]) -> None:
        self._gains, self._read, self._check = gains, read, check
        num_deviations, num_profiles = gains.shape
        self._deviations, self._height = np.arange(num_deviations), 1 + num_deviations
        self._basis = Basis(self._height)
        self._basic = [_Variable("slack", row) for row in range(self._height)]
        self._values = zeros(self._height)
        self._is_free = np.arange(self._height) > 0
        self._is_allowed = np.ones(num_profiles, bool)
        self._rng = np.random.default_rng(0)
        # The values that an infinitely small change of the program adds. They break ties between
        # leaving variables, so that the method cannot cycle.
        self._tie_breaks = self._random(self._height)
        self._zero = Decimal(10) ** -(2 * decimal.getcontext().prec // 3)
        self.closest_call = Decimal(1)

    def run(self, start: Vertex) -> Solution:
        """Freezes every gain. ``start`` need be neither optimal nor feasible."""
        fall = self._move_to(start)
        self._make_feasible()
        while True:
            self._optimise(fall, sign=1)
            self._freeze_determined()
            if not self._is_free.any():
                return self._solution()
            fall = self._enter(_FALL)

    def _move_to(self, vertex: Vertex) -> int:
        """Brings in the vertex's variables, feasible or not. Returns the place of the fall."""
        first, *others = (_Variable("mass", profile) for profile in vertex.profiles)
        self._values[0] = Decimal(1)
        self._pivot(0, first, self._column(first))
        fall, *_ = rows = 1 + vertex.deviations
        self._pivot(fall, _FALL, self._column(_FALL))
        for mass in others:
            self._check()
            column, unused = self._column(mass), np.setdiff1d(rows, self._basis.replaced)
            direction = self._decisive(self._basis.solve(column, unused))
            if direction[unused].any():
                place = unused[abs(direction[unused]).argmax()]
                self._basis.replace(place, column, direction)
                self._basic[place] = mass
        self._values = self._decisive(self._basis.solve(self._column(_Variable("slack", 0))))
        return int(fall)

    def _make_feasible(self) -> None:
        """An artificial variable lifts the values that are below 0, and is then driven out."""
        is_negative = self._is_bounded() & (self._values < 0)
        if is_negative.any():
            place = int(np.where(is_negative, self._values, 0).argmin())
            self._pivot(place, _ARTIFICIAL, -self._basis.times(_as_numbers(is_negative)))
        self._tie_breaks = self._random(self._height)
        if is_negative.any():
            self._optimise(place, sign=-1)

    def _optimise(self, place: int, sign: int) -> None:
        """Maximises ``sign`` times the variable at ``place``, or until it leaves the basis."""
        objective = self._basic[place]
        while self._basic[place] == objective:
            self._check()
            multipliers = self._decisive(sign * self._basis.inverse_row(place))
            if (improving := self._improving(multipliers)) is None:
                self._is_free &= multipliers == 0
                return
            self._enter(improving)

    def _improving(self, multipliers: Numbers) -> _Variable | None:
        """A variable whose reduced cost is negative. If there is none, it bars profiles."""
        of_slacks = np.where(self._is_free, multipliers, 0)
        if of_slacks.min() < 0:
            return _Variable("slack", int(of_slacks.argmin()))
        # Floating point rules out all but the profiles whose cost is near 0 or below.
        scaled = (multipliers / abs(multipliers).sum()).astype(float)
        rough = self._gains.costs(scaled[1:])
        rough[~self._is_allowed] = np.inf
        margin = self._gains.noise + np.count_nonzero(scaled) * np.finfo(float).eps
        if rough.min() < -scaled[0] - margin:
            return _Variable("mass", int(rough.argmin()))
        is_tied = rough <= -scaled[0] + margin
        used = np.flatnonzero(multipliers[1:])
        for profiles, block in self._blocks(used, np.flatnonzero(is_tied)):
            costs = self._decisive(multipliers[0] + multipliers[1 + used] @ block)
            if costs.min() < 0:
                return _Variable("mass", int(profiles[costs.argmin()]))
            is_tied[profiles] = costs == 0
        self._is_allowed = is_tied
        return None

    def _enter(self, variable: _Variable) -> int:
        """Raises a variable until another falls to 0, and returns the place that it takes."""
        column = self._column(variable)
        direction = self._decisive(self._basis.solve(column))
        falling = np.flatnonzero(self._is_bounded() & (direction > 0))
        step = (self._values[falling] / direction[falling]).min()
        tied = falling[self._decisive(self._values[falling] - step * direction[falling]) == 0]
        place = int(tied[(self._tie_breaks[tied] / direction[tied]).argmin()])
        self._pivot(place, variable, column, direction)
        return place

    def _pivot(
        self, place: int, variable: _Variable, column: Numbers, direction: Numbers | None = None
    ) -> None:
        if direction is None:
            direction = self._decisive(self._basis.solve(column))
        for values in self._values, self._tie_breaks:
            step = values[place] / direction[place]
            values[:] = self._decisive(values - step * direction)
            values[place] = step
        self._basis.replace(place, column, direction)
        self._basic[place] = variable

    def _freeze_determined(self) -> None:
        """Freezes the gains that are the same in every solution, so that they need no round.

        They are the ones that stay put along a random mix of all the directions that are left.
        """
        profiles = np.setdiff1d(np.flatnonzero(self._is_allowed), self._in_basis("mass")[1])
        if len(profiles) * self._height > BATCH_FLOATS:  # More rounds are then the cheaper way.
            return
        places, rows = self._in_basis("slack")
        is_tight = self._is_free & ~np.isin(np.arange(self._height), rows)
        mix = self._random(self._height) * _as_numbers(is_tight)
        for some, block in self._blocks(self._deviations, profiles):
            shares = self._random(len(some))
            mix += np.append(shares.sum(), block @ shares)
        self._is_free[rows] &= self._decisive(self._basis.solve(mix))[places] != 0

    def _solution(self) -> Solution:
        places, profiles = self._in_basis("mass")
        masses = self._values[places]
        gains = sum(
            block @ masses[np.isin(profiles, some)]
            for some, block in self._blocks(self._deviations, profiles)
        )
        is_played = masses.astype(float) > 0
        gains = self._decisive(np.asarray(gains)).astype(float)
        return Solution(profiles[is_played], masses[is_played].astype(float), gains)

    def _column(self, variable: _Variable) -> Numbers:
        if variable.kind == "mass":
            gains = self._gains.block(self._deviations, np.array([variable.number]), self._read)
            return np.append(zeros(1) + 1, gains)
        is_one = self._is_free if variable == _FALL else np.arange(self._height) == variable.number
        return _as_numbers(is_one)

    def _blocks(self, deviations: Ints, profiles: Ints) -> Iterator[tuple[Ints, Numbers]]:
        for part in batches(len(profiles), len(deviations), _BATCH_DECIMALS):
            self._check()
            yield profiles[part], self._gains.block(deviations, profiles[part], self._read)

    def _in_basis(self, kind: str) -> tuple[Ints, Ints]:
        """The places and the numbers of the basic variables of one kind."""
        pairs = [(place, one.number) for place, one in enumerate(self._basic) if one.kind == kind]
        places, numbers = np.array(pairs, int).reshape(-1, 2).T
        return places, numbers

    def _is_bounded(self) -> NDArray[np.bool_]:
        return np.array([variable != _FALL for variable in self._basic])

    def _decisive(self, figures: Numbers) -> Numbers:
        """The figures, with 0 for those that are only the rounding of these decimals."""
        sizes = abs(figures)
        counts = sizes > self._zero
        self.closest_call = min([self.closest_call, *sizes[counts]])
        return np.where(counts, figures, zeros(1))

    def _random(self, count: int) -> Numbers:
        return (
            np.array(list(map(Decimal, self._rng.integers(2**30, 2**31, count).tolist()))) / 2**30
        )


def _as_numbers(flags: NDArray[np.bool_]) -> Numbers:
    return zeros(len(flags)) + flags.astype(int)
