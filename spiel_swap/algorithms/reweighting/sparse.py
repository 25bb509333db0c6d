"""Deviators in a large tree, where each profile of the others reaches few terminals.

A step is limited by memory, so it is one pass up the tree and one down, and only the regrets are
stored. In depth-first order, the values and plans that are still needed fit on a small stack.
"""

import math

import numpy as np

from spiel_swap._runtime.jit import inlined, kernel
from spiel_swap._util.arrays import Floats, Indices, Matrix, batches, packed
from spiel_swap.games.subtrees import Subtrees
from spiel_swap.games.treeplex import Treeplex

_BLOCK = 128  # Atoms that are advanced together: few enough for their weights to stay cached.
_DISCOUNT = 1.5  # As in ``RegretLanes``.
_NEGLIGIBLE = 1e-30  # Smaller reaches count as 0; products of them would be slow subnormals.
_TRACE = 1e-100  # Added to each regret, so that play is uniform where there is none.


class SparseDeviators:
    """One learner of discounted regret matching+ for each atom.

    Args:
        treeplex: The player's strategies.
        rewards: Shaped ``[sequences, opposing profiles]``.
        atoms: The number of atoms.

    Attributes:
        work: About how many nanoseconds a step takes.
    """

    def __init__(self, treeplex: Treeplex, rewards: Matrix, atoms: int) -> None:
        subtrees = Subtrees(treeplex)
        tree, rows = subtrees.tree, rewards[subtrees.original]
        slots = _stack_slots(tree.parent_sequence, tree.first_sequence)
        self._tree = tree.parent_sequence, tree.first_sequence, slots
        self._rewards = rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32), rows.data
        self._blocks = list(batches(atoms, 1, math.ceil(atoms / math.ceil(atoms / _BLOCK))))
        self._regrets = [np.zeros((tree.num_sequences, b.stop - b.start)) for b in self._blocks]
        self._day = 0
        self.work = atoms * (2 * tree.num_sequences + rows.nnz / 2)

    def answer(self, table: Floats) -> Floats:
        """Learns from weights ``[opposing, atoms]``, and returns what each cell now earns."""
        self._day += 1
        keep = 1 / (1 + self._day**-_DISCOUNT)
        earnings = np.empty_like(table)
        for block, regrets in zip(self._blocks, self._regrets, strict=True):
            _learn(*self._tree, *self._rewards, packed(table[:, block]), regrets, keep)
            earnings[:, block] = _earn(*self._tree, *self._rewards, regrets, len(table))
        return earnings

    def best_total(self, table: Floats) -> float:
        """What best responses to those weights earn, summed over the atoms."""
        return sum(
            _best_total(*self._tree, *self._rewards, packed(table[:, b])) for b in self._blocks
        )


@kernel
def _stack_slots(parent: Indices, first: Indices) -> Indices:
    """A row of the stack for each sequence, above those of all the information sets before it."""
    slots, top = np.zeros(first[-1], dtype=np.uint32), np.ones(first[-1], dtype=np.uint32)
    for infoset in range(len(parent)):
        base = top[parent[infoset]]
        for sequence in range(first[infoset], first[infoset + 1]):
            slots[sequence] = base + sequence - first[infoset]
            top[sequence] = base + first[infoset + 1] - first[infoset]
    return slots


@inlined
def _add_rewards(
    starts: Indices,
    columns: Indices,
    rewards: Floats,
    table: Floats,
    sequence: int,
    values: Floats,
    slot: int,
) -> None:
    for entry in range(starts[sequence], starts[sequence + 1]):
        reward, column = rewards[entry], columns[entry]
        for lane in range(table.shape[1]):
            values[slot, lane] += reward * table[column, lane]


@inlined
def _add_earnings(
    starts: Indices,
    columns: Indices,
    rewards: Floats,
    plans: Floats,
    sequence: int,
    earnings: Floats,
    slot: int,
) -> None:
    for entry in range(starts[sequence], starts[sequence + 1]):
        reward, column = rewards[entry], columns[entry]
        for lane in range(plans.shape[1]):
            earnings[column, lane] += reward * plans[slot, lane]


@kernel
def _learn(
    parent: Indices,
    first: Indices,
    slots: Indices,
    starts: Indices,
    columns: Indices,
    rewards: Floats,
    table: Floats,
    regrets: Floats,
    keep: float,
) -> None:
    lanes = table.shape[1]
    values, mean, total = np.zeros((slots.max() + 1, lanes)), np.empty(lanes), np.empty(lanes)
    for infoset in range(len(parent) - 1, -1, -1):
        start, stop, above = first[infoset], first[infoset + 1], slots[parent[infoset]]
        for lane in range(lanes):
            mean[lane] = total[lane] = 0.0
        for sequence in range(start, stop):
            slot = slots[sequence]
            _add_rewards(starts, columns, rewards, table, sequence, values, slot)
            for lane in range(lanes):
                weight = regrets[sequence, lane] + _TRACE
                mean[lane] += weight * values[slot, lane]
                total[lane] += weight
        for lane in range(lanes):
            mean[lane] /= total[lane]
            values[above, lane] += mean[lane]
        for sequence in range(start, stop):
            slot = slots[sequence]
            for lane in range(lanes):
                gain = values[slot, lane] - mean[lane]
                regrets[sequence, lane] = max(regrets[sequence, lane] + gain, 0.0) * keep
                values[slot, lane] = 0.0


@kernel
def _earn(
    parent: Indices,
    first: Indices,
    slots: Indices,
    starts: Indices,
    columns: Indices,
    rewards: Floats,
    regrets: Floats,
    num_opposing: int,
) -> Floats:
    lanes = regrets.shape[1]
    plans, share = np.ones((slots.max() + 1, lanes)), np.empty(lanes)
    earnings = np.zeros((num_opposing, lanes))
    _add_earnings(starts, columns, rewards, plans, 0, earnings, 0)
    for infoset in range(len(parent)):
        start, stop, above = first[infoset], first[infoset + 1], slots[parent[infoset]]
        for lane in range(lanes):
            share[lane] = 0.0
        for sequence in range(start, stop):
            for lane in range(lanes):
                share[lane] += regrets[sequence, lane] + _TRACE
        for lane in range(lanes):
            share[lane] = plans[above, lane] / share[lane]
        for sequence in range(start, stop):
            slot = slots[sequence]
            for lane in range(lanes):
                reach = share[lane] * (regrets[sequence, lane] + _TRACE)
                plans[slot, lane] = reach if reach > _NEGLIGIBLE else 0.0
            _add_earnings(starts, columns, rewards, plans, sequence, earnings, slot)
    return earnings


@kernel
def _best_total(
    parent: Indices,
    first: Indices,
    slots: Indices,
    starts: Indices,
    columns: Indices,
    rewards: Floats,
    table: Floats,
) -> float:
    lanes = table.shape[1]
    values, best = np.zeros((slots.max() + 1, lanes)), np.empty(lanes)
    for infoset in range(len(parent) - 1, -1, -1):
        for lane in range(lanes):
            best[lane] = -math.inf
        for sequence in range(first[infoset], first[infoset + 1]):
            slot = slots[sequence]
            _add_rewards(starts, columns, rewards, table, sequence, values, slot)
            for lane in range(lanes):
                best[lane] = max(best[lane], values[slot, lane])
                values[slot, lane] = 0.0
        above = slots[parent[infoset]]
        for lane in range(lanes):
            values[above, lane] += best[lane]
    _add_rewards(starts, columns, rewards, table, 0, values, 0)
    return float(values[0].sum())
