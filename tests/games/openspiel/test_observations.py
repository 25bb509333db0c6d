"""Games that give observations and no information states."""

import itertools

import numpy as np
import pyspiel
import pytest
import scipy.optimize
from open_spiel.python import policy
from open_spiel.python.algorithms import expected_game_score

import spiel_swap as ss
from spiel_swap.games.openspiel import walker
from spiel_swap.openspiel import MarginalPolicy
from tests.games.openspiel import written

GAMES = [
    "pig(horizon=5,winscore=4,diceoutcomes=3)",
    "markov_soccer(horizon=4,grid=.....\n..B..\n...AO\n.....)",
    "pathfinding(horizon=3,grid=a.\n.A)",
]


def backward_induction(state):
    """The first player's value, where all is seen and any other player is its opponent."""
    if state.is_terminal():
        return state.returns()[0]
    if state.is_chance_node():
        return sum(p * backward_induction(state.child(a)) for a, p in state.chance_outcomes())
    if not state.is_simultaneous_node():
        values = [backward_induction(state.child(action)) for action in state.legal_actions()]
        return min(values) if state.current_player() else max(values)
    options = [state.legal_actions(player) for player in range(state.num_players())]
    values = []
    for profile in itertools.product(*options):
        child = state.clone()
        child.apply_actions(profile)
        values.append(backward_induction(child))
    return matrix_value(np.reshape(values, (len(options[0]), -1)))


def matrix_value(table):
    if table.min(axis=1).max() == table.max(axis=0).min():
        return table.min(axis=1).max()
    shift = 1 - table.min()
    ones = np.ones(table.shape[0]), np.ones(table.shape[1])
    return 1 / scipy.optimize.linprog(ones[0], -(table + shift).T, -ones[1]).fun - shift


@pytest.mark.parametrize("name", GAMES)
def test_the_refusal_names_the_option(name, capfd):
    with pytest.raises(ss.UnsupportedGameError, match=r"only observations.*perfect_recall=True"):
        ss.load_game(name)
    assert "OpenSpiel exception" not in capfd.readouterr().err


@pytest.mark.parametrize("name", GAMES)
def test_values_are_those_of_backward_induction(name):
    result = ss.solve(name, 1e-6, perfect_recall=True)
    value = backward_induction(pyspiel.load_game(name).new_initial_state())
    assert abs(value) > 0.01
    assert result.values[0] == pytest.approx(value, abs=1e-5)
    assert ss.verify(result).ok


def test_the_policy_plays_in_openspiel():
    result = ss.solve(GAMES[0], 1e-6, perfect_recall=True)
    state = pyspiel.load_game(GAMES[0]).new_initial_state()
    values = expected_game_score.policy_value(state, [MarginalPolicy(result.device)] * 2)
    assert values == pytest.approx(result.values, abs=1e-5)


def test_chance_may_end_a_game_of_observations_before_anyone_moves():
    class Observed(written.Signal):
        information_state_string = pyspiel.State.information_state_string
        observation_string = written.Signal.information_state_string

        def is_terminal(self):
            return self.moves[:1] == [self.ending] or len(self.moves) == 3

        def current_player(self):
            return pyspiel.PlayerId.TERMINAL if self.is_terminal() else super().current_player()

        def returns(self):
            return super().returns() if len(self.moves) == 3 else [0.0, 0.0]

    for ending in 0, 1:
        game = written.Written(type("Ends", (Observed,), {"ending": ending}), declares=False)
        assert ss.verify(ss.solve(game, perfect_recall=True)).ok


def test_a_shared_walk_of_observations_prints_nothing(capfd):
    walker.trial_play(pyspiel.load_game(GAMES[0]))
    assert capfd.readouterr() == ("", "")


def test_whatever_asks_for_perfect_recall_takes_it():
    game = pyspiel.load_game(GAMES[1])
    solver = ss.openspiel.Solver(game, perfect_recall=True)
    uniform = policy.UniformRandomPolicy(game)
    assert ss.evaluate(uniform, perfect_recall=True).gap == pytest.approx(ss.evaluate(solver).gap)
    assert ss.verify(uniform, game, perfect_recall=True).ok


def test_pasts_that_differ_only_in_what_was_seen_are_called_so():
    with pytest.raises(ss.UnsupportedGameError, match=r"same moves.*seen different things"):
        ss.load_game("dark_hex(num_rows=3,num_cols=2)")
