"""Hands a Markov policy to the second judge, and sets each claim against what it finds."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.games.openspiel import failures
from spiel_swap.markov import Evaluation, Game, Policy
from spiel_swap.markov.openspiel.clock import Clock
from spiel_swap.verification import markov as second
from spiel_swap.verification.model import Track
from spiel_swap.verifying.ledger import Ledger

CLAIMS = "values", "state_values", "gains", "perfect_gap"
_AGREEMENT = 1e-9  # Of the largest value or reward.


def review(
    policy: Policy, claim: Evaluation, ledger: Ledger, track: Track
) -> tuple[second.Findings | None, str]:
    """What the second judge finds, unless it cannot tell; and what it used, or why it cannot."""
    game, graph = policy.game, policy.game._graph
    source = game._source
    states, rows = np.arange(game.num_states), np.arange(len(graph.rewards))
    if source and source.key.describe and source.pyspiel_game() is not None:
        basis = "its own walk of the game's states"
        with failures.blaming(source.game):
            model, states, rows = _walked(game, ledger, track)
        if ledger.faults:
            return None, basis
    else:
        basis = "the stored payoffs and transitions"
        paid = graph.rewards, graph.rewards_at(is_last_step=True)
        model = second.Model(
            graph.counts, *paid, graph.transitions, graph.start, graph.start_rewards
        )
        if source:
            basis += "; pass the game, as markov.load_game gives it, to have it walked"
            ledger.skip("game")
    rule_at = _rules(policy, rows, ledger)
    timing = policy._last_rule_from, game.discount, game.horizon
    try:
        found = second.judge(model, rule_at, *timing, claim.concept, track)
    except second.Unsettled:
        return None, "the discount is too near to 1 for the second judge, which only iterates"
    slack = _AGREEMENT * max(np.abs(found.state_values).max(), np.abs(model.rewards).max())
    ledger.equal("the value of player {}".format, claim.values, found.values, slack)
    labels: dict[str, Any] = {
        "gains": "the gain of player {}".format,
        "perfect_gap": "the perfect gap",
    }
    for name, label in labels.items():
        figures = getattr(claim, name), getattr(found, name), slack
        if claim.kind == "exact":
            ledger.equal(label, *figures)
        else:
            ledger.at_most(name, label, *figures)
    ours = found.state_values[:, np.argsort(states)].ravel()
    ledger.equal("a state's value", claim.state_values.ravel(), ours, slack)
    return found, basis


def _walked(game: Game, ledger: Ledger, track: Track) -> tuple[second.Model, Ints, Ints]:
    """The second walk's model, and our number for each of its states and rows."""
    source = game._source
    assert source is not None
    walked, clock, game_of_length = source.game, Clock(source.game), None
    if clock.unlimited is not None and (game.horizon or not source.is_as_it_stands):
        walked = clock.unlimited
    if source.is_as_it_stands and game.horizon:
        ledger.equal("the horizon", game.horizon, clock.steps, 0)
        game_of_length = clock.of_length
    model, numbers, actions = second.walk(walked, source.key.of, game_of_length, track)
    ledger.require(numbers.keys() == set(source.keys), "its walk finds other states")
    states, rows = [], []
    for key, offered in zip(numbers, actions if not ledger.faults else (), strict=False):
        states.append(state := source.numbers[key])
        ours = enumerate(itertools.product(*game.actions(state)), game._graph.offsets[state])
        row_of = {profile: row for row, profile in ours}
        profiles = list(itertools.product(*offered))
        ledger.require(row_of.keys() == set(profiles), f"state {state} has other actions")
        rows += [row_of.get(profile, 0) for profile in profiles]
    return model, np.array(states), np.array(rows)


def _rules(policy: Policy, rows: Ints, ledger: Ledger) -> Callable[[int], Floats]:
    """Reads the stored changes, and not ``Policy``'s own methods, which the first judge uses."""
    rule: Any = policy._last_rule.copy()
    changes, firsts = policy._changes[::-1], policy.game._graph.offsets[:-1]

    def rule_at(step: int) -> Floats:
        while changes and changes[-1].step >= step:
            change = changes.pop()
            rule[change.rows] = change.chances
        is_whole = np.abs(np.add.reduceat(rule, firsts) - 1).max() <= _AGREEMENT
        ledger.require(
            is_whole and rule.min() >= 0, f"the advice of step {step} is no distribution"
        )
        return np.asarray(rule[rows])

    return rule_at
