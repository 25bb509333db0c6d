import copy
import pickle

import pyspiel
import pytest
from open_spiel.python import policy
from open_spiel.python.algorithms import expected_game_score, exploitability

import spiel_swap as ss
from spiel_swap.openspiel import MarginalPolicy, Solver
from tests import brute


def train(solver, iterations):
    for _ in range(iterations):
        solver.evaluate_and_update_policy()
    return solver


@pytest.mark.parametrize("method", ["auto", "cfr", "multiscale_mwu", "lp", "hart_mas_colell"])
def test_in_a_cfr_training_loop(method):
    game = pyspiel.load_game("kuhn_poker")
    solver = Solver(game, method)
    assert exploitability.nash_conv(game, solver.current_policy()) == pytest.approx(11 / 12)
    for _ in range(8):
        train(solver, 150)
        nash_conv = exploitability.nash_conv(game, solver.average_policy())
        assert nash_conv == pytest.approx(ss.evaluate(solver.device).nash_conv, abs=1e-12)
        assert exploitability.nash_conv(game, solver.current_policy()) < 3
    assert nash_conv < 0.05
    native = policy.python_policy_to_pyspiel_policy(solver.average_policy())
    assert pyspiel.nash_conv(game, native) == pytest.approx(nash_conv, abs=1e-12)


def test_reading_the_device_does_not_change_the_run():
    watched, alone = Solver("random_bayesian"), Solver("random_bayesian")
    gaps = [ss.evaluate(train(watched, 40).device).gap for _ in range(20)]
    assert gaps[-1] == ss.evaluate(train(alone, 800).device).gap < gaps[0]


def test_a_simultaneous_game_and_its_turn_based_form():
    game = pyspiel.load_game(brute.GOOFSPIEL.format(3))
    solver = train(Solver(game), 5)
    evaluation, average = ss.evaluate(solver.device), solver.average_policy()
    values = expected_game_score.policy_value(game.new_initial_state(), average)
    assert values == pytest.approx(evaluation.values)
    turn_based = pyspiel.convert_to_turn_based(game)
    assert exploitability.nash_conv(turn_based, average) == pytest.approx(evaluation.nash_conv)


def test_marginals_lose_the_correlation():
    game = pyspiel.create_matrix_game([[0, 7], [2, 6]], [[0, 2], [7, 6]])
    result = ss.solve(game, 1e-9, objective="max_welfare")
    turn_based = pyspiel.convert_to_turn_based(game)
    assert exploitability.nash_conv(turn_based, MarginalPolicy(result.device)) == pytest.approx(
        0.375
    )


def test_a_state_of_another_game_is_refused(kuhn, leduc):
    state = leduc.openspiel_game.new_initial_state().child(0).child(1)
    with pytest.raises(ss.InputError, match="another game"):
        Solver(kuhn).average_policy().action_probabilities(state)


@pytest.mark.parametrize(
    ("game", "method", "before"),
    [
        ("kuhn_poker", "cfr", 7),
        ("kuhn_poker", "hart_mas_colell", 30),
        ("kuhn_poker", "multiscale_mwu(paper=True,depth=2,block=16,samples=2)", 100),
        ("leduc_poker", "multiscale_mwu", 150),
        ("random_bayesian", "auto", 600),  # In a round.
        ("random_bayesian", "auto", 810),  # In its reweighting.
        ("all_pay_auction(num_actions=50)", "auto", 200),
    ],
)
def test_a_copy_in_mid_run_goes_on_as_the_original(game, method, before):
    solver = train(Solver(game, method, seed=3), before)
    copies = [pickle.loads(pickle.dumps(solver)), copy.deepcopy(solver)]
    expected = ss.evaluate(train(solver, 250).device).to_dict()
    for twin in copies:
        assert ss.evaluate(train(twin, 250).device).to_dict() == expected
