"""The mediator of a two-player tree without private chance, as one decision process.

Each step of ``stars`` splits a probability among some pairs of sequences. Any choice of splits
gives the correlation plan of a device, and every device's plan arises so (Farina and Sandholm,
2020). So the best plan for a linear score is one backward pass, and regret matching over the splits
meets no local optimum.
"""

import math
from collections.abc import Iterator

import numpy as np

from spiel_swap._runtime.jit import kernel
from spiel_swap._util.arrays import Floats, Indices, as_indices
from spiel_swap.algorithms.bounds.stars import Steps
from spiel_swap.algorithms.lagrangian.deviators import DISCOUNT, OPTIMISM

_DUST = 1e-14  # What is left of a plan after this is rounding.


class Splits:
    """A learner of the splits. It numbers pairs in the order in which they are filled in.

    Attributes:
        order: The number that ``Tuples`` gives each of those.
        plan: The current correlation plan.
    """

    def __init__(self, steps: Steps) -> None:
        self.order = np.append(0, steps.targets)
        self._steps = (
            as_indices(np.cumsum(np.append(1, steps.num_targets))),
            as_indices(np.cumsum(np.append(0, steps.num_sources))),
            as_indices(np.argsort(self.order)[steps.sources]),
        )
        self._shares = np.append(1.0, np.repeat(1 / steps.num_targets, steps.num_targets))
        self._regret = np.zeros(len(self.order))
        self._iteration = 0
        self.plan = np.empty(len(self.order))
        _fill(*self._steps, self._shares, self.plan)

    def observe(self, scores: Floats) -> None:
        """Moves ``plan`` on. ``scores`` is overwritten."""
        self._iteration += 1
        keep = 1 / (1 + self._iteration**-DISCOUNT)
        _match(*self._steps, self._regret, self._shares, scores, keep, OPTIMISM)
        _fill(*self._steps, self._shares, self.plan)

    def best_score(self, scores: Floats) -> float:
        """The most that any correlation plan scores."""
        return _back_up_best(*self._steps, scores.copy())

    def peeled(self, plan: Floats) -> Iterator[tuple[float, Floats]]:
        """A correlation plan as a mixture: weights, each with the plan of one pure profile.

        Each time, every step takes the largest pair that is left, and the profile gets as much
        weight as its smallest pair has. That pair is then used up, so the mixture is short.
        """
        left, pure = plan.copy(), np.empty(len(plan))
        while left[0] > _DUST:
            _fill(*self._steps, _largest_pairs(self._steps[0], left), pure)
            weight = float(left[pure > 0].min())
            if weight <= 0:  # Rounding has left nothing that fits together.
                return
            left -= weight * pure
            yield weight, pure.copy()


@kernel
def _largest_pairs(first: Indices, plan: Floats) -> Floats:
    shares = np.zeros(len(plan))
    for step in range(len(first) - 1):
        shares[first[step] + plan[first[step] : first[step + 1]].argmax()] = 1.0
    return shares


@kernel
def _fill(
    first: Indices, first_source: Indices, sources: Indices, shares: Floats, plan: Floats
) -> None:
    plan[0] = 1.0
    for step in range(len(first) - 1):
        total = 0.0
        for source in range(first_source[step], first_source[step + 1]):
            total += plan[sources[source]]
        for pair in range(first[step], first[step + 1]):
            plan[pair] = total * shares[pair]


@kernel
def _back_up_best(first: Indices, first_source: Indices, sources: Indices, values: Floats) -> float:
    for step in range(len(first) - 2, -1, -1):
        best = -math.inf
        for pair in range(first[step], first[step + 1]):
            best = max(best, values[pair])
        for source in range(first_source[step], first_source[step + 1]):
            values[sources[source]] += best
    return float(values[0])


@kernel
def _match(
    first: Indices,
    first_source: Indices,
    sources: Indices,
    regret: Floats,
    shares: Floats,
    values: Floats,
    keep: float,
    optimism: float,
) -> None:
    """``RegretMatching``'s update, where a step may have several parents."""
    for step in range(len(first) - 2, -1, -1):
        start, stop = first[step], first[step + 1]
        mean = total = 0.0
        for pair in range(start, stop):
            mean += shares[pair] * values[pair]
        for source in range(first_source[step], first_source[step + 1]):
            values[sources[source]] += mean
        if stop - start == 1:
            continue
        for pair in range(start, stop):
            gain = values[pair] - mean
            regret[pair] = max(regret[pair] + gain, 0.0) * keep
            shares[pair] = max(regret[pair] + optimism * gain, 0.0)
            total += shares[pair]
        for pair in range(start, stop):
            shares[pair] = shares[pair] / total if total > 0 else 1.0 / (stop - start)
