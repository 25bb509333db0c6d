import numpy as np
import pyspiel
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import spiel_swap as ss
from tests import brute


def test_poker_values(kuhn, leduc):
    for game, value in (kuhn, -1 / 18), (leduc, -0.085606424078):
        result = ss.solve(game, epsilon=1e-5)
        assert result.evaluation.kind == "exact"
        assert result.values == pytest.approx([value, -value], abs=2e-5)


@pytest.mark.parametrize("name", ["kuhn_poker(players=4)", "sheriff", brute.GOOFSPIEL.format(4)])
def test_general_games(name):
    result = ss.solve(name)
    assert ss.evaluate(result.device).gap == result.gap <= 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_it_goes_deeper_where_one_level_stalls(seed):
    result = ss.solve(f"random_bayesian(types=12,actions=6,seed={seed})")
    assert result.method.startswith("multiscale_rm")
    assert result.evaluation.nash_conv > 5 * result.gap
    days, seconds, gaps = np.transpose(result.history)
    assert min(np.diff(days).min(), np.diff(seconds).min(), -np.diff(gaps).max()) >= 0
    assert gaps[-1] == result.gap


def test_a_correlated_answer_passes_ce_dist():
    game = pyspiel.convert_to_turn_based(pyspiel.load_game(brute.GOOFSPIEL.format(3)))
    result = ss.solve(game, 1e-4, "multiscale_mwu")
    incentives = pyspiel.ce_dist(game, result.device.to_openspiel()).deviation_incentives
    assert result.evaluation.gains == pytest.approx(incentives, abs=1e-9)


@pytest.mark.parametrize("shape", [(2, 100, 100), (2, 3, 50), (3, 10, 10, 10), (5, 3, 3, 3, 3, 3)])
def test_matrix_games_to_high_precision(shape):
    payoffs = np.random.default_rng(1).normal(size=shape)
    result = ss.solve(payoffs - payoffs.mean(axis=0) / 2, epsilon=1e-7)
    gains = brute.swap_gains(payoffs - payoffs.mean(axis=0) / 2, result.device.joint())
    assert result.gap == pytest.approx(gains.max(), abs=1e-12)


@settings(max_examples=15)
@given(brute.seeds, st.integers(1, 3))
def test_random_trees(seed, players):
    tree = brute.RandomTree(np.random.default_rng(seed), players)
    assume(tree.is_small)
    assert brute.swap_gains(*tree.normal_form(ss.solve(tree.game, 1e-5).device)).max() <= 1e-5
