"""Reads whatever ``evaluate`` takes as a device."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol, TypeAlias

import scipy.sparse
from numpy.typing import ArrayLike

from spiel_swap._util import checks
from spiel_swap.device import Device, held_device, joint_device, sparse_joint_device
from spiel_swap.errors import InputError
from spiel_swap.evaluation.candidates.policies import is_policy_list, policy_device
from spiel_swap.evaluation.candidates.transfer import transfer
from spiel_swap.games.load import GameSource, load_game
from spiel_swap.games.openspiel.policies import is_policy


class DeviceHolder(Protocol):
    """A ``Result`` or a ``Solver``."""

    @property
    def device(self) -> Device: ...


class OpenSpielPolicy(Protocol):
    """An OpenSpiel policy, from Python or C++."""

    def action_probabilities(self, state: Any) -> Any: ...


PolicyList: TypeAlias = Iterable[tuple[float, OpenSpielPolicy | Sequence[OpenSpielPolicy]]]
Candidate: TypeAlias = Device | DeviceHolder | OpenSpielPolicy | PolicyList | ArrayLike


def as_device(candidate: Any, source: GameSource | None) -> Device:
    """The device that a ``Candidate`` amounts to, in its own game or that of ``source``."""
    if device := held_device(candidate):
        return device if source is None else transfer(device, load_game(source))
    if isinstance(candidate, Iterator):
        candidate = list(candidate)
    entries = [(1.0, candidate)] if is_policy(candidate) else candidate
    listed = is_policy_list(entries)
    if source is None and listed:
        source = getattr(entries[0][1], "game", None)
    if source is None:
        raise InputError(
            f"A candidate of type {type(candidate).__name__} does not say which game it is for. "
            "Pass game=."
        )
    game = load_game(source)
    if listed:
        return policy_device(entries, game)
    if game.is_tree:
        raise InputError(
            f"{game.name!r} is a tree, so the candidate must be a Device, an OpenSpiel policy or "
            "a list of (probability, policy). A joint array is for a matrix game."
        )
    sparse = scipy.sparse.issparse(candidate)
    joint = candidate if sparse else checks.real_array("The joint distribution", candidate)
    if joint.shape != game.num_actions:
        raise InputError(
            f"The joint distribution must have the shape {game.num_actions}, one axis a player of "
            f"{game.name!r}, not {joint.shape}. Is it for another game?"
        )
    if sparse:
        return sparse_joint_device(game, joint)
    return joint_device(game, checks.distribution("The joint distribution", joint))
