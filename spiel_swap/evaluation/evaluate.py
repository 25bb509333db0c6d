"""Judges any candidate: ours, or another solver's."""

from collections.abc import Iterator
from typing import Any

import scipy.sparse

from spiel_swap import _checks
from spiel_swap.device import Device, held_device, joint_device, sparse_joint_device
from spiel_swap.errors import InputError
from spiel_swap.evaluation.judges import judge_for
from spiel_swap.evaluation.policies import is_policy, is_policy_list, policy_device
from spiel_swap.evaluation.report import Evaluation
from spiel_swap.evaluation.transfer import transfer
from spiel_swap.games.load import load_game


def evaluate(
    candidate: Any, game: Any = None, *, samples: int | None = None, seed: int = 0
) -> Evaluation:
    """Says how far ``candidate`` is from a correlated equilibrium, and who gains by what.

    Args:
        candidate: A ``Device`` or ``Result``, a joint array shaped ``[a0, a1, ...]``, an OpenSpiel
            policy, or OpenSpiel's ``[(probability, policy)]``. An entry of such a list may also
            hold one policy a player.
        game: The game, or any source of one. Needed unless the candidate knows it.
        samples: For an estimate, the size of each batch: 256 profiles for an oracle game, and
            as many draws as a chance-sampled game was loaded with, by default.
        seed: The seed of an estimate.

    Example:
        >>> print(evaluate([[0.25, 0.25], [0.25, 0.25]], "chicken").swaps[0])
        row, told dare, plays yield instead and gains 0.25
    """
    device = _as_device(candidate, game)
    samples = None if samples is None else _checks.whole("samples", samples)
    judge = judge_for(device.game, _checks.whole("seed", seed, 0), samples)
    return judge.report(device, judge.audit(device))


def _as_device(candidate: Any, source: Any) -> Device:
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
    joint = candidate if sparse else _checks.real_array("The joint distribution", candidate)
    if joint.shape != game.num_actions:
        raise InputError(
            f"The joint distribution must have the shape {game.num_actions}, one axis a player of "
            f"{game.name!r}, not {joint.shape}. Is it for another game?"
        )
    if sparse:
        return sparse_joint_device(game, joint)
    return joint_device(game, _checks.distribution("The joint distribution", joint))
