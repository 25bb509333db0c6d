"""The number that a float stands for. As floats, 0.1 + 0.2 and 0.3 differ; as scores they tie."""

import functools
import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from spiel_swap._util.arrays import Floats

LAST_BITS = 2.0**-49  # What a few operations may have done to a score, as a share of it.
_FLOAT_DIGITS = 15  # Any decimal of this many digits comes back from a float unchanged.
_SHORT_DIGITS = 13  # About one float in a hundred is near a decimal this short by chance,
_CHANCE = 1e-4  # and this share of them is near a fraction that counts as simple.


class Decimals:
    """Reads scores as decimals, in the precision of the current context and in units of ``unit``.

    A score is the simple fraction or the short decimal that it is within rounding of, such as 2/3
    or 0.3. Any other is the decimal that it prints as. If that has more digits than a float can
    vouch for, it is rounded itself, and ``nudge``, -1 or 1, moves its last bits one way or another.

    Attributes:
        met_rounded: Whether any score that was read is such a one.
    """

    def __init__(self, unit: float, nudge: int = 0) -> None:
        self._unit, self._nudge = Decimal(f"{unit:.0e}"), nudge
        self._most_moved = 100 * LAST_BITS * unit  # A large constant in the scores widens nothing.
        self._read = np.frompyfunc(functools.cache(self._in_units), 1, 1)
        self.met_rounded = False

    def __call__(self, scores: Floats) -> NDArray[np.object_]:
        """An array of the same shape."""
        return np.asarray(self._read(scores))

    def _in_units(self, score: float) -> Decimal:
        size = self._meant(abs(score)) / self._unit
        return -size if score < 0 else size

    def _meant(self, score: float) -> Decimal:
        if not (slack := min(LAST_BITS * score, self._most_moved)):
            return Decimal(repr(score))
        largest_denominator = math.sqrt(_CHANCE / LAST_BITS) / math.sqrt(score)
        fraction = Fraction(score).limit_denominator(max(int(largest_denominator), 1))
        if abs(float(fraction) - score) <= slack:
            return Decimal(fraction.numerator) / fraction.denominator
        short = f"{score:.{_SHORT_DIGITS}g}"
        if abs(float(short) - score) <= slack:
            return Decimal(short)
        if float(f"{score:.{_FLOAT_DIGITS}g}") == score:
            return Decimal(repr(score))
        self.met_rounded = True
        # The score is the seed, so that equal scores stay equal, wherever they stand.
        shift = self._nudge and self._nudge * LAST_BITS * random.Random(score).uniform(-1, 1)
        return Decimal(repr(score)) * (1 + Decimal(shift))
