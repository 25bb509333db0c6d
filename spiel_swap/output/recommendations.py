"""The likeliest joint recommendations of a device, in words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spiel_swap._util.arrays import BATCH_FLOATS, Floats, Ints
from spiel_swap.device import Device, atom_plans, joint_device, joint_table, mixed_plans
from spiel_swap.evaluation.swaps import advice
from spiel_swap.games.matrix import MAX_TABLE_PLAYERS
from spiel_swap.games.treeplex import Treeplex


class Recommendation(NamedTuple):
    """For each player, a short label, and what to play at each information set that it reaches."""

    probability: float
    labels: list[str]
    advice: list[dict[str, str]]


def likeliest(device: Device, count: int) -> list[Recommendation]:
    """At most ``count`` recommendations. Where one is a mixture, players draw independently."""
    game, found = device.game, []
    for probability, indices, plans in _draws(device, count):
        words = list(map(_in_words, game.treeplexes, plans))
        if game.is_tree:
            labels = [f"strategy {index}" for index in indices]
        else:
            labels = [only for own in words for only in own.values()]
        found.append(Recommendation(float(probability), labels, words))
    return found


def _draws(device: Device, count: int) -> Iterator[tuple[float, list[int], list[Floats]]]:
    """Profiles of actions or of atoms, if their table is small; else whole components."""
    game = device.game
    shape = device.num_atoms if game.is_tree else game.num_actions
    if math.prod(shape) > BATCH_FLOATS or len(shape) > MAX_TABLE_PLAYERS:
        for one in _largest(device.weights, count):
            plans = [mixed_plans(device, p, s[[one]]) for p, s in enumerate(device.signals)]
            yield device.weights[one], [int(one)] * game.num_players, plans
        return
    if not game.is_tree:
        device = joint_device(game, device.joint())
    table = joint_table(device.weights, device.signals)
    for atoms in np.transpose(np.unravel_index(_largest(table.ravel(), count), shape)):
        plans = [atom_plans(device, player, atoms[[player]]) for player in range(len(shape))]
        yield table[tuple(atoms)], atoms.tolist(), plans


def _largest(probabilities: Floats, count: int) -> Ints:
    order = np.argsort(-probabilities, kind="stable")[:count]
    return order[probabilities[order] > 1e-12]


def _in_words(treeplex: Treeplex, plan: Floats) -> dict[str, str]:
    behaviour = treeplex.behaviour(plan)[:, 0]
    reached = np.flatnonzero(plan[treeplex.parent_sequence, 0] > 1e-9).tolist()
    return {treeplex.keys[infoset]: advice(treeplex, infoset, behaviour) for infoset in reached}
