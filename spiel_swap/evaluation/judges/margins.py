"""Margins for what samples may have missed."""

import math
from collections.abc import Sequence

import numpy as np

from spiel_swap.evaluation.audit import Audit
from spiel_swap.games.base import RewardGame


def estimate(audits: Sequence[Audit], risk: float, game: RewardGame) -> Audit:
    """Means over independent batches, with a one-sided t margin on the gains.

    A gain is convex in the rewards, so each batch's is biased upward.
    """
    from scipy.special import stdtrit

    gains, bounds, coarse, nash, values = (
        np.array([getattr(one, name) for one in audits])
        for name in ("gains", "bounds", "coarse_gains", "nash_gains", "values")
    )
    errors = gains.std(axis=0, ddof=1) / math.sqrt(len(audits))
    margin = stdtrit(len(audits) - 1, 1 - risk) * errors + game.resolution
    means = [coarse.mean(axis=0), nash.mean(axis=0), values.mean(axis=0)]
    upper = [gains.mean(axis=0) + margin, bounds.mean(axis=0) + margin]
    return Audit(
        audits[0].concept,
        "estimate",
        upper[0],
        upper[1],
        means[0],
        means[1],
        means[2],
        audits[0].temptations,
    )
