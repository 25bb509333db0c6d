import numpy as np
import pyspiel
import pytest
import scipy.stats
from open_spiel.python.algorithms.evaluate_bots import evaluate_bots

import spiel_swap as ss
from spiel_swap.openspiel import Mediator
from tests import brute


def in_python(state, bots, episode):
    return evaluate_bots(state, bots, np.random.default_rng(episode))


@pytest.mark.parametrize("play", [in_python, pyspiel.evaluate_bots])
@pytest.mark.parametrize("name", ["kuhn_poker(players=3)", "matrix_bos", brute.GOOFSPIEL.format(3)])
def test_simulated_returns_match_the_values(name, play):
    game = pyspiel.load_game(name)
    device = brute.random_device(ss.load_game(game), np.random.default_rng(0))
    bots = Mediator(device).bots()
    returns = [play(game.new_initial_state(), bots, episode) for episode in range(1500)]
    errors = np.mean(returns, axis=0) - ss.evaluate(device).values
    assert (np.abs(errors) < 4 * scipy.stats.sem(returns)).all()


@pytest.mark.parametrize("play", [in_python, pyspiel.evaluate_bots])
def test_the_draw_is_joint_and_fresh_each_episode(play):
    game = pyspiel.create_matrix_game([[0, 7], [2, 6]], [[0, 2], [7, 6]])
    bots = Mediator(ss.solve("chicken", objective="max_welfare").device).bots()
    returns = {tuple(play(game.new_initial_state(), bots, episode)) for episode in range(200)}
    assert returns == {(7, 2), (2, 7), (6, 6)}


def test_one_follower_against_another_bot(kuhn):
    follower = Mediator(ss.solve(kuhn).device).bots()[1]
    bots = [pyspiel.make_uniform_random_bot(0, 0), follower]
    state = kuhn.openspiel_game.new_initial_state
    assert np.mean([in_python(state(), bots, episode)[1] for episode in range(3000)]) > 1 / 18
