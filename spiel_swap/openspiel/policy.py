"""The marginals of a device, as an OpenSpiel policy."""

import functools
from typing import Any

from open_spiel.python import policy

from spiel_swap.device import Device, marginal_plans
from spiel_swap.errors import InputError
from spiel_swap.games.openspiel.adapter import pyspiel_game
from spiel_swap.openspiel.states import checked_device, key_at

_TABULAR = {
    "action_probability_array",
    "legal_actions_mask",
    "policy_for_key",
    "state_index",
    "state_lookup",
    "states",
    "states_per_player",
    "to_dict",
}


class MarginalPolicy(policy.Policy):
    """What each player plays overall. It loses the correlation.

    Outside two-player zero-sum games, the marginals of an exact correlated equilibrium can be far
    from any equilibrium. To play the device itself, use ``Mediator``.

    Args:
        device: A device for an OpenSpiel game.
    """

    def __init__(self, device: Device) -> None:
        device = checked_device(device)
        self._game = device.game
        super().__init__(pyspiel_game(self._game), list(range(self._game.num_players)))
        pairs = zip(self._game.treeplexes, marginal_plans(device), strict=True)
        self._tables = [treeplex.policy(treeplex.behaviour(plan)) for treeplex, plan in pairs]

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        """``{action: probability}`` for the player to move, or for ``player_id``."""
        player = state.current_player() if player_id is None else player_id
        if player < 0:
            raise InputError("No single player is to move at this state. Pass player_id.")
        actions = state.legal_actions(player)
        key = key_at(self._game, state, player) if actions else None
        if key is None:
            return {action: 1 / len(actions) for action in actions} or {0: 1.0}
        return dict(self._tables[player][key])

    def __getattr__(self, name: str) -> Any:
        """Code written for CFR's ``TabularPolicy`` keeps working. That table is slow to build."""
        if name not in _TABULAR:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self._tabular, name)

    @functools.cached_property
    def _tabular(self) -> Any:
        return self.to_tabular()
