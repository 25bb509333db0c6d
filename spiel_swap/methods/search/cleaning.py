"""Takes the traces of early iterations out of a small game's answer.

An average of iterations still plays, once in a thousand times, what its first ones played. That
hides an answer that is really pure. So those probabilities are dropped, and the cleaned device is
audited like any other.
"""

import copy

import numpy as np

from spiel_swap._util.arrays import Floats, dense
from spiel_swap.device import Device
from spiel_swap.games.base import RewardGame
from spiel_swap.games.treeplex import Treeplex
from spiel_swap.methods.search.goals import Goal, Offer
from spiel_swap.methods.search.search import Search

# A probability is dropped, as dust, if it is below this share of the largest one beside it. The
# second share is tried if the first drops a small probability that the equilibrium needs.
_DUST = 1e-2, 1e-3
# Cleaning takes a millisecond or two, so it is kept to answers that are small enough to be read.
_MOST_SEQUENCES = 100  # Of all the players together.
_MOST_WORK = 1e5  # Nanoseconds, for the rewards of all the components.


def clean(search: Search) -> None:
    """Replaces the best device of a finished search by one without dust, if that is no worse."""
    is_judged_exactly = search.rewards.is_exact and not search.game.origin.chance_samples
    if not (is_judged_exactly and search.reached and _is_small(search.best.device)):
        return
    for share in _DUST:
        device = _without_dust(search.best.device, share)
        if device is None:
            return
        goal = copy.copy(search.goal)  # Assessing can move a target, even for a device not kept.
        offer = goal.assess(search.best.label, device, search.rewards.judge.audit(device))
        if _is_no_worse(goal, offer, search.best):
            search.goal, search.best = goal, offer
            return


def _is_small(device: Device) -> bool:
    """Whether the device is short enough to read, and quick to audit."""
    game = device.game
    assert isinstance(game, RewardGame)
    work = len(device.weights) * game.work
    return sum(game.num_actions) <= _MOST_SEQUENCES and work <= _MOST_WORK


def _is_no_worse(goal: Goal, offer: Offer, best: Offer) -> bool:
    keeps_proof = goal.doubt(offer) is None or goal.doubt(best) is not None
    return offer.audit.gap <= best.audit.gap and keeps_proof and not goal.prefers(best, offer)


def _without_dust(device: Device, share: float) -> Device | None:
    """The device without its dust, and without what is then never drawn. None if it has no dust."""
    weights = _swept(device.weights[None], share)[0]
    is_changed = np.count_nonzero(weights) < np.count_nonzero(device.weights)
    signals, plans = [], []
    for treeplex, told, atoms in zip(
        device.game.treeplexes, device.signals, device.plans, strict=True
    ):
        before = dense(told)[weights > 0]
        after = _swept(before, share)
        is_changed |= np.count_nonzero(after) < np.count_nonzero(before)
        if atoms is not None:
            is_drawn = after.any(axis=0)
            after, drawn = after[:, is_drawn], atoms[is_drawn]
            atoms = _swept_plans(treeplex, drawn.T, share).T
            is_changed |= np.count_nonzero(atoms) < np.count_nonzero(drawn)
        signals.append(after)
        plans.append(atoms)
    return Device(device.game, weights[weights > 0], signals, plans) if is_changed else None


def _swept(rows: Floats, share: float) -> Floats:
    """Each row, which is a distribution, without its dust."""
    kept = np.where(rows < share * rows.max(axis=1, keepdims=True), 0.0, rows)
    return kept / kept.sum(axis=1, keepdims=True)


def _swept_plans(treeplex: Treeplex, plans: Floats, share: float) -> Floats:
    """Each lane of ``plans`` without the dust at any information set."""
    kept = plans.copy()
    largest = np.maximum.reduceat(plans, treeplex.first_sequence[:-1].astype(np.int64), axis=0)
    kept[1:][plans[1:] < share * largest[treeplex.infoset_of]] = 0.0
    return treeplex.plan(treeplex.behaviour(kept))
