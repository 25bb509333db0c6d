"""Reads OpenSpiel's policies, and lists of them, as devices."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats, one_hot
from spiel_swap.device import Device
from spiel_swap.errors import InputError
from spiel_swap.games.base import Game
from spiel_swap.games.openspiel.policies import PolicyReader, Row, is_policy
from spiel_swap.games.strategies import distinct


def is_policy_list(candidate: Any) -> bool:
    """Whether ``candidate`` starts like ``[(probability, policy or one policy a player)]``."""
    entry = candidate[0] if isinstance(candidate, list | tuple) and candidate else None
    if not isinstance(entry, list | tuple) or len(entry) != 2:
        return False
    each = isinstance(entry[1], list | tuple) and entry[1]
    return is_policy(entry[1][0] if each else entry[1])


def policy_device(entries: Sequence[Any], game: Game) -> Device:
    """The device that draws an entry. Policies with the same plan are one atom.

    Plans do not record choices at unreachable information sets, so those carry no signal.
    """
    players = range(game.num_players)
    profiles = []
    for entry in entries:
        policies = entry[1] if is_policy_list([entry]) else []
        profiles.append([policies for _ in players] if is_policy(policies) else policies)
        if len(profiles[-1]) != len(players) or not all(map(is_policy, profiles[-1])):
            raise InputError(
                f"Entry {len(profiles) - 1} of the list must be (probability, policy), or "
                f"(probability, [one policy for each of {len(players)} players])."
            )
    weights = checks.distribution("The list", [entry[0] for entry in entries])
    profiles = [profile for profile, weight in zip(profiles, weights, strict=True) if weight]
    reader = _Reader(game)
    atoms = [distinct(np.hstack([reader.plan(row[p], p) for row in profiles])) for p in players]
    signals = [one_hot(place, plans.shape[1]) for plans, place in atoms]
    return Device(game, weights[weights > 0], signals, [plans.T for plans, _ in atoms])


class _Reader:
    """Turns policies into plans, reading each once."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._plans: dict[tuple[int, int], Floats] = {}
        self._policies = PolicyReader(game)

    def plan(self, policy: Any, player: int) -> Floats:
        if (id(policy), player) not in self._plans:
            what = f"The policy cannot be read in {self._game.name!r}"
            with checks.explained(what, "Is it for another game?"):
                rows = self._policies.rows(policy, player)
                self._plans[id(policy), player] = self._read(rows, player)
        return self._plans[id(policy), player]

    def _read(self, rows: list[Row], player: int) -> Floats:
        treeplex = self._game.treeplexes[player]
        places = zip(treeplex.infoset_of.tolist(), treeplex.actions.tolist(), strict=True)
        given = np.array([1.0, *(rows[infoset].get(a, 0.0) for infoset, a in places)])[:, None]
        sums = treeplex.infoset_sums(given)[:, 0]
        negative = treeplex.infoset_sums(np.minimum(given, 0))[:, 0] < -1e-12
        broken = negative | ~(np.abs(sums - 1) <= checks.SUM_TOLERANCE)
        given[1:][broken[treeplex.infoset_of]] = 0.0
        plan = treeplex.plan(treeplex.behaviour(np.maximum(given, 0)))
        broken_in_play = broken & (plan[treeplex.parent_sequence, 0] > 0)
        if broken_in_play.any():
            infoset = int(broken_in_play.argmax())
            place = f"the information state {treeplex.keys[infoset]!r} of player {player}"
            if not rows[infoset]:
                raise InputError(f"The policy has no entry for {place}. Is it for another game?")
            raise InputError(
                f"The policy's probabilities at {place} must be non-negative and sum to 1 over "
                f"the legal actions, and {rows[infoset]} do not. Normalise them."
            )
        return plan
