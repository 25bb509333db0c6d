"""The byte format of the two-party protocol's messages."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.sparse

from spiel_swap._util.arrays import Floats, Ints, Matrix
from spiel_swap.errors import InputError


def pack(values: Ints, limit: int) -> bytes:
    """Numbers below ``limit``, in ``ceil(log2(limit))`` bits each, padded to a whole byte."""
    return np.packbits((values[:, None] >> np.arange(_width(limit))) & 1).tobytes()


def unpack(message: bytes, count: int, limit: int) -> Ints:
    """The inverse of ``pack``."""
    width = _width(limit)
    if len(message) == _length(count, limit):
        bits = np.unpackbits(np.frombuffer(message, np.uint8), count=count * width)
        values = bits.reshape(count, width).astype(np.int64) @ (1 << np.arange(width))
        if (values < limit).all():
            return np.asarray(values)
    raise InputError(
        f"The message does not hold {count} actions below {limit}. "
        "Give both parties the same shape and number of samples."
    )


def pack_table(table: Matrix) -> bytes:
    """A sparse distribution: the numbers of rows and columns in use, those, and 32-bit floats."""
    rows, columns = (np.unique(indices) for indices in table.nonzero())
    counts = pack(np.array([len(rows), len(columns)]), 2**32)
    block = table[rows][:, columns].toarray().astype("<f4").tobytes()
    return counts + pack(rows, table.shape[0]) + pack(columns, table.shape[1]) + block


def unpack_table(message: bytes, shape: Sequence[int]) -> Matrix:
    """The inverse of ``pack_table``."""
    counts, rest = unpack(message[:8], 2, 2**32).tolist(), message[8:]
    indices = []
    for count, limit in zip(counts, shape, strict=True):
        length = _length(count, limit)
        indices.append(unpack(rest[:length], count, limit))
        rest = rest[length:]
    if len(rest) != 4 * math.prod(counts):
        raise InputError("The announcement is cut short or too long. Pass it on unchanged.")
    block = np.frombuffer(rest, "<f4").reshape(counts).astype(np.float64)
    return scatter(block / block.sum(), indices[0], indices[1], shape)


def scatter(block: Floats, rows: Ints, columns: Ints, shape: Sequence[int]) -> Matrix:
    """A sparse table that holds ``block`` on these rows and columns."""
    row, column = np.nonzero(block)
    return scipy.sparse.csr_array((block[row, column], (rows[row], columns[column])), tuple(shape))


def _width(limit: int) -> int:
    return (int(limit) - 1).bit_length()


def _length(count: int, limit: int) -> int:
    return math.ceil(count * _width(limit) / 8)
