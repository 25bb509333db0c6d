"""The marginals of a device, as an OpenSpiel policy."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from open_spiel.python import policy

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.learners.fixed import one_for_each, plan_of
from spiel_swap.device import Device, marginal_plans, product_device
from spiel_swap.errors import InputError, UnsupportedGameError
from spiel_swap.games.load import GameSource, load_game
from spiel_swap.games.openspiel.adapter import pyspiel_game, require_openspiel
from spiel_swap.games.openspiel.policies import bare_key
from spiel_swap.openspiel.states import Locator, checked_device

_TABULAR = {
    "action_probability_array",
    "copy_with_noise",
    "game_type",
    "legal_actions_mask",
    "policy_for_key",
    "state_in",
    "state_index",
    "state_lookup",
    "states",
    "states_per_player",
    "to_dict",
}
_SAME_ROW = 1e-12  # Probabilities this close differ only by rounding.


class MarginalPolicy(policy.Policy):
    """What each player plays overall. It loses the correlation.

    Outside two-player zero-sum games, the marginals of an exact correlated equilibrium can be far
    from any equilibrium. To play the device itself, use ``Mediator``.

    Args:
        device: A device for an OpenSpiel game.
        game: That game, where a saved result cannot make it again and the table is needed.
    """

    def __init__(self, device: Device, *, game: GameSource | None = None) -> None:
        device = checked_device(device, game)
        self._game = device.game
        require_openspiel(self._game)
        super().__init__(None, list(range(self._game.num_players)))
        self._locator = Locator(self._game)
        pairs = zip(self._game.treeplexes, marginal_plans(device), strict=True)
        self._tables = [treeplex.policy(treeplex.behaviour(plan)) for treeplex, plan in pairs]
        self._tabular: Any = None
        self._unedited: Any = None

    @property
    def game(self) -> Any:
        """The ``pyspiel.Game``. Playing needs none, so it is found only when asked for."""
        return pyspiel_game(self._game) if self._given_game is None else self._given_game

    @game.setter
    def game(self, game: Any) -> None:
        self._given_game = game

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        """``{action: probability}`` for the player to move, or for ``player_id``."""
        player = int(state.current_player() if player_id is None else player_id)
        if player < 0:
            raise InputError("No single player is to move at this state. Pass player_id.")
        actions = list(map(int, state.legal_actions(player)))
        if not actions:
            return {0: 1.0}
        if (edited := self._edited_row(state, player)) is not None:
            return {action: float(edited[action]) for action in actions}
        key = self._locator.key(state, player)
        if key is None:
            return dict.fromkeys(actions, 1 / len(actions))
        return dict(self._tables[player][key])

    def to_tabular(self, states: Any = None) -> Any:
        """A new ``TabularPolicy`` that plays the same."""
        states = states or policy.get_tabular_policy_states(self.game)
        table = policy.TabularPolicy(self.game, self.player_ids, states=states)
        filled = set()
        for state, player in _decisions(states.values(), self.player_ids):
            key = table._state_key(state, player)
            row = np.zeros(table.action_probability_array.shape[1])
            for action, probability in self.action_probabilities(state, player).items():
                row[action] = probability
            if key in filled and np.abs(table.policy_for_key(key) - row).max() > _SAME_ROW:
                raise UnsupportedGameError(
                    f"A TabularPolicy of {self._game.name!r} has one row for {key[:300]!r}, where "
                    "this policy plays in two ways: two players share that key, or perfect_recall "
                    "has split it. Use action_probabilities(state, player)."
                )
            table.policy_for_key(key)[:] = row
            filled.add(key)
        return table

    def __getattr__(self, name: str) -> Any:
        """Code written for CFR's ``TabularPolicy`` keeps working. That table is slow to build."""
        if name not in _TABULAR:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self._table(), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _TABULAR:
            setattr(self._table(), name, value)
        else:
            super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        """A copy gets its own table, with the edits. OpenSpiel's states may not pickle."""
        edits = None if self._tabular is None else self._tabular.action_probability_array.copy()
        unchanged = edits is None or np.array_equal(edits, self._unedited)
        return {**vars(self), "_tabular": None, "edits": None if unchanged else edits}

    def __setstate__(self, state: dict[str, Any]) -> None:
        edits = state.pop("edits", None)
        self.__dict__.update(state)
        if edits is not None:
            self.action_probability_array = edits

    def _table(self) -> Any:
        if self._tabular is None:
            self._tabular = self.to_tabular()
            self._unedited = self._tabular.action_probability_array.copy()
        return self._tabular

    def _edited_row(self, state: Any, player: int) -> Floats | None:
        """The table's row for a state, if someone has changed it."""
        table = self._tabular
        if table is None:
            return None
        key = table._state_key(state, player)
        index = table.state_lookup.get(key, table.state_lookup.get(bare_key(player, str(key))))
        if index is None:
            return None
        row = table.action_probability_array[index]
        return None if np.array_equal(row, self._unedited[index]) else row


def to_policy(game: GameSource, strategies: Sequence[Any]) -> MarginalPolicy:
    """The OpenSpiel policy in which the players play these strategies.

    Args:
        game: An OpenSpiel game, or any source of one.
        strategies: For each player a learner, its ``strategy()``, a policy, or None for uniform.
    """
    loaded = load_game(game)
    given = enumerate(one_for_each(strategies, loaded))
    return MarginalPolicy(product_device(loaded, [plan_of(one, loaded, p) for p, one in given]))


def _decisions(states: Iterable[Any], players: list[int]) -> Iterator[tuple[Any, int]]:
    """Each state, with each player who has a move there."""
    for state, player in itertools.product(states, players):
        moves = state.is_simultaneous_node() or state.current_player() == player
        if moves and len(state.legal_actions(player)):
            yield state, player
