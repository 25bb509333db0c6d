"""The last digits of reweighting: weights are moved until no known deviation pays.

Each deviation from a pure atom is a *cut*: a linear inequality on the weights. This is the
relaxation method (Agmon, 1954; Motzkin and Schoenberg, 1954): it projects onto one violated cut
after another. It is quick if the atoms hold many exact equilibria, and fails if they hold none.
Distance is relative to each weight, so that weights stay positive and rare atoms are mended too.
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy.sparse

from spiel_swap._runtime.jit import kernel
from spiel_swap._runtime.threads import thread_map
from spiel_swap._util.arrays import Floats, Indices, Ints, as_indices
from spiel_swap.algorithms.reweighting.side import Side

_SWEEPS = 20  # Over the known cuts. These then cost about as much as looking for new ones.
_IDLE_SWEEPS = 4 * _SWEEPS  # A cut that has held for this long is forgotten.
_OVERSHOOT = 1.9  # Nearly a reflection. Landing on the cut itself is many times slower.
_LEAST_FACTOR = 0.2  # One projection leaves at least this share of a weight.
_LEAST_WEIGHT = 1e-100  # Lower weights would soon be slow subnormals.
_NEGLIGIBLE = 0.01  # Of an atom's share of the tolerance, as it may have many small mistakes.
_SEARCH_PASSES = 3  # Finding cuts and the bound costs about this many steps of the deviators.
_ENTRY_WORK = 2  # Nanoseconds for one entry of a cut, in one sweep.
_STEP_OVERHEAD = 1e6  # Nanoseconds in Python and SciPy, however small the game.
_MOST_ENTRIES = 2**23  # About 100 MB of cuts.


class Projection:
    """Weights on tuples of pure atoms, and the cuts that they have lately violated.

    Args:
        sides: One for each player.
        weights: Where to start.
        tolerance: The gap that is sought.

    Attributes:
        weights: The current ones. Their gap often rises for some steps before it falls.
    """

    def __init__(self, sides: Sequence[Side], weights: Floats, tolerance: float) -> None:
        self._sides, self.weights = sides, weights.copy()
        self._negligible = _NEGLIGIBLE * tolerance / max(side.num_atoms for side in sides)
        self._cuts = scipy.sparse.csr_array((0, len(weights)))
        self._idle = np.zeros(0, dtype=np.int64)  # For each cut, the sweeps since it was violated.
        self._pass_work = sum(side.work for side in sides)

    @property
    def work(self) -> float:
        """About how many nanoseconds the next step takes; infinite if the cuts are too many."""
        if self._cuts.nnz > _MOST_ENTRIES:
            return math.inf
        sweeps = _SWEEPS * _ENTRY_WORK * self._cuts.nnz
        return float(_STEP_OVERHEAD + _SEARCH_PASSES * self._pass_work + sweeps)

    def step(self) -> float:
        """Finds the deviations that pay, sweeps over all cuts, and returns the bound on the gap."""
        weights, negligible = self.weights, self._negligible
        found = thread_map(lambda s: s.cuts(weights, negligible), self._sides, self._pass_work)
        live = np.flatnonzero(self._idle < _IDLE_SWEEPS)
        cuts = self._cuts = scipy.sparse.vstack([self._cuts[live], *found], "csr")
        self._idle = np.pad(self._idle[live], (0, cuts.shape[0] - len(live)))
        pattern = as_indices(cuts.indptr), as_indices(cuts.indices)
        for _ in range(_SWEEPS):
            _sweep(*pattern, cuts.data, weights, self._idle, negligible)
            np.maximum(weights / weights.sum(), _LEAST_WEIGHT, out=weights)
        return max(thread_map(lambda side: side.bound(weights), self._sides, self._pass_work))


@kernel
def _sweep(
    starts: Indices, tuples: Indices, gains: Floats, weights: Floats, idle: Ints, negligible: float
) -> None:
    for cut in range(len(idle)):
        entries = range(starts[cut], starts[cut + 1])
        idle[cut] += 1
        gain = spread = 0.0
        for entry in entries:
            gain += gains[entry] * weights[tuples[entry]]
        if gain <= negligible:
            continue
        idle[cut] = 0
        scale = 1 / gain  # So that no payoff's square is out of range.
        for entry in entries:
            spread += (gains[entry] * scale) ** 2 * weights[tuples[entry]]
        step = _OVERSHOOT / spread
        for entry in entries:
            factor = max(1 - step * (gains[entry] * scale), _LEAST_FACTOR)
            weights[tuples[entry]] = max(weights[tuples[entry]] * factor, _LEAST_WEIGHT)
