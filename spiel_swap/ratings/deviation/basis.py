"""The linear algebra of the revised simplex method, in decimals of many digits."""

from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from spiel_swap._util.arrays import Ints

Numbers = NDArray[np.object_]


class Basis:
    """A square matrix that starts as the identity, and whose columns are replaced one by one.

    Most deviations never bind, so most columns stay as they were. Only the part of the inverse
    that belongs to the others is kept.

    Attributes:
        replaced: The places of the columns that have been replaced.
    """

    def __init__(self, size: int) -> None:
        self.replaced = np.zeros(0, int)
        self._columns, self._inverse = zeros(size, 0), zeros(0, 0)

    def solve(self, column: Numbers, places: Ints | None = None) -> Numbers:
        """``inverse @ column``. With ``places``, only those and the replaced ones are filled in."""
        others = np.setdiff1d(np.arange(len(column)) if places is None else places, self.replaced)
        solution = zeros(len(column))
        solution[self.replaced] = inner = self._inverse @ column[self.replaced]
        used = np.flatnonzero(inner)
        solution[others] = column[others] - self._columns[np.ix_(others, used)] @ inner[used]
        return solution

    def times(self, vector: Numbers) -> Numbers:
        """``matrix @ vector``."""
        unchanged = vector.copy()
        unchanged[self.replaced] = Decimal(0)
        return unchanged + self._columns @ vector[self.replaced]

    def inverse_row(self, place: int) -> Numbers:
        """The row of the inverse at a place that has been replaced."""
        row = zeros(len(self._columns))
        row[self.replaced] = self._inverse[self.replaced == place][0]
        return row

    def replace(self, place: int, column: Numbers, solution: Numbers) -> None:
        """Puts ``column`` at ``place``. ``solution`` is what ``solve`` gives for it."""
        if place not in self.replaced:
            self._take_in(place)
        (own,) = np.flatnonzero(self.replaced == place)
        pivot_row = self._inverse[own] / solution[place]
        moved = np.flatnonzero(solution[self.replaced])
        self._inverse[moved] -= np.outer(solution[self.replaced[moved]], pivot_row)
        self._inverse[own], self._columns[:, own] = pivot_row, column

    def _take_in(self, place: int) -> None:
        """Adds a row and a column to the part of the inverse that is kept."""
        count = len(self.replaced)
        inverse = zeros(count + 1, count + 1)
        inverse[:-1, :-1] = self._inverse
        inverse[-1] = [*-(self._columns[place] @ self._inverse), Decimal(1)]
        self._inverse, self.replaced = inverse, np.append(self.replaced, place)
        self._columns = np.column_stack([self._columns, zeros(len(self._columns))])


def zeros(*shape: int) -> Numbers:
    """An array of decimals that are 0."""
    return np.full(shape, Decimal(0))
