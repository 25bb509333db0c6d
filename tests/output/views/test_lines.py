import collections

import numpy as np
import pyspiel
import pytest

from spiel_swap.output.views import lines
from spiel_swap.output.views.seen import seen_moves
from tests import brute


def histories(state, probability=1.0, moves=((), ())):
    """Each state of OpenSpiel's own tree, with chance's probability and each player's moves."""
    yield state, probability, moves
    if state.is_chance_node():
        for action, chance in state.chance_outcomes():
            yield from histories(state.child(action), probability * chance, moves)
    elif not state.is_terminal():
        player, after = state.current_player(), list(moves)
        for action in state.legal_actions():
            move = state.information_state_string(), action, state.action_to_string(action)
            after[player] = (*moves[player], move)
            yield from histories(state.child(action), probability, tuple(after))


def test_lines_are_those_of_openspiels_tree(kuhn):
    device = brute.random_device(kuhn, np.random.default_rng(1))
    expected = collections.defaultdict(lambda: np.zeros(3))
    for state, chance, moves in histories(pyspiel.load_game("kuhn_poker").new_initial_state()):
        if state.is_terminal():
            reach = device.weights * chance
            for player, own in enumerate(moves):
                atoms = [device.atom(player, index) for index in range(3)]
                follows = [np.prod([atom[key][action] for key, action, _ in own]) for atom in atoms]
                reach = reach * (device.signals[player] @ follows)
            names = tuple(tuple(name for *_, name in own) for own in moves)
            expected[names] += reach.sum() * np.array([1, *state.returns()])
    found = lines.likeliest_lines(device, lines.terminal_probabilities(device), 10)
    assert len(found) == len(expected) == 5
    assert found == sorted(found, reverse=True)
    for line in found:
        probability, *earned = expected[tuple(map(tuple, line.moves))]
        assert [line.probability, *line.payoffs] == pytest.approx(
            [probability, *earned / probability]
        )


def test_seen_moves_are_the_public_betting(leduc):
    seen, first, second = seen_moves(leduc, 0, 1), *leduc.treeplexes
    for state, _, moves in histories(pyspiel.load_game("leduc_poker").new_initial_state()):
        if state.current_player() == 0:
            known = seen[first.index_of[state.information_state_string()]]
            assert [second.action_name(one) for one in known if one] == [m[2] for m in moves[1]]
