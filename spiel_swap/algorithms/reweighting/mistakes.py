"""Where obeying a pure strategy is a mistake, and the deviation that mends each such place."""

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from spiel_swap._runtime.jit import inlined, kernel
from spiel_swap._util.arrays import Floats, Indices, Ints, Matrix
from spiel_swap.games.treeplex import Treeplex


def deviations(
    treeplex: Treeplex, plays: NDArray[np.bool_], rewards: Floats, negligible: float
) -> tuple[Ints, Matrix]:
    """One deviation for each information set where an atom forgoes more than ``negligible``.

    It obeys until there, and best-responds from there on. If there is none, the atom is a best
    response, to within ``negligible`` for each information set.

    Args:
        plays: Whether each atom plays each sequence, ``[sequences, atoms]``.
        rewards: What each atom faces, in the same shape.

    Returns:
        Each deviation's atom; and its plan less that atom's, as sparse ``[deviations, sequences]``.
    """
    parent, first = treeplex.parent_sequence, treeplex.first_sequence
    children = np.argsort(parent, kind="stable")
    first_child = np.searchsorted(parent[children], np.arange(treeplex.num_sequences + 1))
    tree = parent, first, children, first_child
    values = treeplex.best_values(rewards)
    atoms, *entries = _deviations(*tree, np.ascontiguousarray(plays), values, float(negligible))
    return atoms, scipy.sparse.csr_array(tuple(entries), (len(atoms), treeplex.num_sequences))


@kernel
def _deviations(
    parent: Indices,
    first: Indices,
    children: Ints,
    first_child: Ints,
    plays: NDArray[np.bool_],
    values: Floats,
    negligible: float,
) -> tuple[Ints, Floats, Ints, Ints]:
    """The atoms, and then the three arrays of the sparse matrix."""
    atoms, signs, sequences, starts = [0][:0], [0.0][:0], [0][:0], [0]
    for infoset in range(len(parent)):
        for atom in range(plays.shape[1]):
            if not plays[parent[infoset], atom]:
                continue
            told, best = _pick(first, infoset, plays, atom), _pick(first, infoset, values, atom)
            if values[best, atom] - values[told, atom] <= negligible:
                continue
            waiting = [(best, 1.0), (told, -1.0)]
            while waiting:
                sequence, sign = waiting.pop()
                sequences.append(sequence)
                signs.append(sign)
                for child in children[first_child[sequence] : first_child[sequence + 1]]:
                    if sign > 0:
                        waiting.append((_pick(first, child, values, atom), sign))
                    else:
                        waiting.append((_pick(first, child, plays, atom), sign))
            atoms.append(atom)
            starts.append(len(sequences))
    return np.array(atoms), np.array(signs), np.array(sequences), np.array(starts)


@inlined
def _pick(first: Indices, infoset: int, scores: NDArray, atom: int) -> int:
    """The sequence of ``infoset`` with the highest score."""
    highest = first[infoset]
    for sequence in range(first[infoset] + 1, first[infoset + 1]):
        if scores[sequence, atom] > scores[highest, atom]:
            highest = sequence
    return int(highest)
