"""The likeliest joint recommendations of a device, in words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spiel_swap._util.arrays import BATCH_FLOATS, Floats
from spiel_swap.device import Device, atom_plans, joint_device, joint_table, mixed_plans
from spiel_swap.evaluation.swaps import advice
from spiel_swap.games.matrix import MAX_TABLE_PLAYERS
from spiel_swap.games.treeplex import Treeplex
from spiel_swap.output.views.ranking import largest


class Recommendation(NamedTuple):
    """What each player is told at once.

    Attributes:
        labels: For each player, a few words.
        plans: For each player, one lane.
    """

    probability: float
    labels: list[str]
    plans: list[Floats]


def likeliest(device: Device, count: int) -> list[Recommendation]:
    """At most ``count`` recommendations. Where one is a mixture, players draw independently."""
    game, found = device.game, []
    for probability, indices, plans in _draws(device, count):
        if game.is_tree:
            labels = [f"strategy {index}" for index in indices]
        else:
            labels = [
                only for own in map(in_words, game.treeplexes, plans) for only in own.values()
            ]
        found.append(Recommendation(float(probability), labels, plans))
    return found


def in_words(treeplex: Treeplex, plan: Floats) -> dict[str, str]:
    """What one lane plays at each information set that it reaches."""
    behaviour = treeplex.behaviour(plan)[:, 0]
    reached = np.flatnonzero(plan[treeplex.parent_sequence, 0] > 1e-9).tolist()
    return {treeplex.keys[infoset]: advice(treeplex, infoset, behaviour) for infoset in reached}


def _draws(device: Device, count: int) -> Iterator[tuple[float, list[int], list[Floats]]]:
    """Profiles of actions or of atoms, if their table is small; else whole components."""
    game = device.game
    shape = device.num_atoms if game.is_tree else game.num_actions
    if math.prod(shape) > BATCH_FLOATS or len(shape) > MAX_TABLE_PLAYERS:
        for one in largest(device.weights, count):
            plans = [mixed_plans(device, p, s[[one]]) for p, s in enumerate(device.signals)]
            yield device.weights[one], [int(one)] * game.num_players, plans
        return
    if not game.is_tree:
        device = joint_device(game, device.joint())
    table = joint_table(device.weights, device.signals)
    for atoms in np.transpose(np.unravel_index(largest(table.ravel(), count), shape)):
        plans = [atom_plans(device, player, atoms[[player]]) for player in range(len(shape))]
        yield table[tuple(atoms)], atoms.tolist(), plans
