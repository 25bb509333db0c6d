"""Array types, and the memory budget that batches are cut to."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]  # Unsigned, so that kernels skip numba's negative-index check.

BATCH_FLOATS = 2**22


def batches(count: int, floats_each: float, budget: int = BATCH_FLOATS) -> Iterator[slice]:
    """Cuts ``range(count)`` into slices of at most ``budget`` floats, and at least one item."""
    size = max(1, int(budget // max(floats_each, 1)))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def packed(array: NDArray) -> Floats:
    """The array in the one form that kernels are compiled for; a copy only if need be."""
    return np.require(array, np.float64, ["C", "W"])
