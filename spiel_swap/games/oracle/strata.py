"""Independent draws that are spread evenly, and in order, over a chain of distributions."""

import numpy as np
import scipy.sparse

from spiel_swap._util.arrays import Floats, Ints, Matrix


class Distributions:
    """Rows of probabilities, each laid end to end along the unit interval."""

    def __init__(self, rows: Matrix) -> None:
        rows = scipy.sparse.csr_array(rows, copy=True)
        rows.eliminate_zeros()
        rows.sort_indices()
        self._starts, self._columns = rows.indptr, rows.indices
        sums = np.repeat(rows.sum(axis=1), np.diff(rows.indptr))
        self._edges = np.append(0.0, np.cumsum(rows.data / sums))

    def draw(self, rows: Ints, strata: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """A column of each of ``rows``, at a random point of its stratum of the unit interval.

        ``strata`` is shaped ``[2, draws]``: the two ends. Also returns the part of each column
        that its stratum covers, which is the stratum for the next draw in the chain.
        """
        first, stop = self._starts[rows], self._starts[rows + 1]
        ends = self._edges[first] + strata
        points = ends[0] + rng.random(len(rows)) * (ends[1] - ends[0])
        cells = np.clip(np.searchsorted(self._edges, points, side="right") - 1, first, stop - 1)
        low, high = self._edges[cells], self._edges[cells + 1]
        covered = (np.clip(ends, low, high) - low) / np.where(high > low, high - low, 1.0)
        return self._columns[cells].astype(np.int64), covered
