"""Picks the few things that are worth showing."""

import numpy as np

from spiel_swap._util.arrays import Floats, Ints

NEGLIGIBLE = 1e-12  # A smaller probability is a solver's rounding, and is not shown.
VISIBLE = 5e-4  # A smaller one would be printed as 0.0%.


def largest(probabilities: Floats, count: int) -> Ints:
    """The places of at most ``count`` probabilities, largest first, and earliest among equals."""
    shown = np.flatnonzero(probabilities > NEGLIGIBLE)
    if len(shown) > count:  # A million entries take too long to sort.
        least = np.partition(probabilities[shown], -count)[-count]
        shown = shown[probabilities[shown] >= least]
    return shown[np.argsort(-probabilities[shown], kind="stable")[:count]]
