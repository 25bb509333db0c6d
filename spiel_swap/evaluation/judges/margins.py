"""Margins for what samples may have missed. They hold for any payoffs within a known span.

The gap is the gain of one deviation of one player, which is fixed before anything is drawn. Only
its bound has to hold for the largest of all the bounds to be above the gap. So no margin grows with
the number of players, actions or atoms.
"""

import math

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.evaluation.report import CONFIDENCE

RISK = 1 - CONFIDENCE

# Fan's inequality holds for any rate below 1. Smooth payoffs want a high one, and noisy payoffs a
# low one, so all are tried. The first has most of the risk, as its margin is linear in log(risk).
_RATES = np.array([0.95, 0.6, 0.3, 0.12, 0.05, 0.02, 0.008, 0.003])
_RISK_SHARES = np.array([0.51, *[0.07] * 7])


def hoeffding_margin(span: float, draws: int) -> float:
    """How far a mean gain over independent draws may fall short. A gain is within ``±span``."""
    return span * math.sqrt(2 * math.log(1 / RISK) / draws)


class FanBound:
    """An upper bound on the expectation of ``sum(w[j] * x[j])``, for independent gains ``x``.

    Each weight is at most ``1 / size``. A gain differs from the one before it by at most
    ``b = 2 * span``, so ``z = size * w[j] * (x[j - 1] - x[j]) / b`` is at least -1. For such ``z``,

        exp(rate * z - psi * z**2) <= 1 + rate * z,    psi = -log(1 - rate) - rate

    (Fan, Grama and Liu, 2015). So the product of the left sides, each divided by
    ``exp(rate * E[z])``, is a supermartingale, and Markov's inequality gives the bound. There is
    one for each rate, and the least of them holds too.
    """

    def __init__(self, span: float, size: int, risk: float) -> None:
        reach = 2 * span or 1.0
        psi = -np.log1p(-_RATES) - _RATES
        self._slopes = psi * size / (_RATES * reach)
        self._unseen = 2 * span * np.log(1 / (risk * _RISK_SHARES)) / (_RATES * size)

    def best(self, gains: Floats, squares: Floats) -> Floats:
        """For each rate, the most that any action adds to the bound.

        Args:
            gains: Each action's ``sum(w * x)``.
            squares: Each action's ``sum((w[j] * (x[j] - x[j - 1])) ** 2)``.
        """
        return np.array([(gains + slope * squares).max() for slope in self._slopes])

    def total(self, best: Floats) -> float:
        """The bound, from the sum of ``best`` over the choices that a deviation makes."""
        return float((best + self._unseen).min())
