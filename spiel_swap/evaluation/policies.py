"""Reads OpenSpiel's policies, and lists of them, as devices."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyspiel

from spiel_swap import _checks
from spiel_swap._arrays import Floats
from spiel_swap.device import Device, one_hot
from spiel_swap.errors import InputError
from spiel_swap.export import turn_based_key
from spiel_swap.games import registry
from spiel_swap.games.adapter import pyspiel_game
from spiel_swap.games.base import Game
from spiel_swap.games.strategies import distinct
from spiel_swap.games.walk import walk

_Table = Mapping[str, Any]  # Rows are {action: probability} or [(action, probability)].


def is_policy(candidate: Any) -> bool:
    """Whether ``candidate`` is an OpenSpiel policy, from C++ or Python."""
    return isinstance(candidate, pyspiel.Policy) or hasattr(candidate, "action_probabilities")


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
    weights = _checks.distribution("The list", [entry[0] for entry in entries])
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
        self._states: dict[int, list[tuple[Any, int]]] = {}

    def plan(self, policy: Any, player: int) -> Floats:
        if (id(policy), player) not in self._plans:
            what = f"The policy cannot be read in {self._game.name!r}"
            with registry.explained(what, "Is it for another game?"):
                self._plans[id(policy), player] = self._read(self._table(policy, player), player)
        return self._plans[id(policy), player]

    def _table(self, policy: Any, player: int) -> _Table:
        if isinstance(policy, pyspiel.TabularPolicy):
            return dict(policy.policy_table())
        source = getattr(policy, "game", None) or pyspiel_game(self._game)
        if id(source) not in self._states:  # Other policies answer only for a state.
            states: list[tuple[Any, int]] = []
            walk(source, on_infoset=lambda state, mover: states.append((state.clone(), mover)))
            self._states[id(source)] = states
        return {
            state.information_state_string(player): (
                policy.action_probabilities(state)
                if isinstance(policy, pyspiel.Policy) and not state.is_simultaneous_node()
                else policy.action_probabilities(state, player)
            )
            for state, mover in self._states[id(source)]
            if mover == player
        }

    def _read(self, table: _Table, player: int) -> Floats:
        treeplex = self._game.treeplexes[player]
        rows = [
            dict(table.get(key) or table.get(turn_based_key(self._game, player, key), ()))
            for key in treeplex.keys
        ]
        places = zip(treeplex.infoset_of.tolist(), treeplex.actions.tolist(), strict=True)
        given = np.array([1.0, *(rows[infoset].get(a, 0.0) for infoset, a in places)])[:, None]
        sums = treeplex.infoset_sums(given)[:, 0]
        negative = treeplex.infoset_sums(np.minimum(given, 0))[:, 0] < -1e-12
        broken = negative | ~(np.abs(sums - 1) <= _checks.SUM_TOLERANCE)
        given[1:][broken[treeplex.infoset_of]] = 0.0
        plan = treeplex.plan(treeplex.behaviour(np.maximum(given, 0)))
        for infoset in np.flatnonzero(broken & (plan[treeplex.parent_sequence, 0] > 0))[:1]:
            place = f"the information state {treeplex.keys[infoset]!r} of player {player}"
            if not rows[infoset]:
                raise InputError(f"The policy has no entry for {place}. Is it for another game?")
            raise InputError(
                f"The policy's probabilities at {place} must be non-negative and sum to 1 over "
                f"the legal actions, and {rows[infoset]} do not. Normalise them."
            )
        return plan
