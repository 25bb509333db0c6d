"""The swap gap of play on a tree, where an audit gives only a bound."""

import functools

import numpy as np
import pytest

import spiel_swap as ss
from spiel_swap._runtime import memory
from spiel_swap.games import strategies
from tests import brute


@functools.cache
def played(name, days, learner=ss.algorithms.SwapLearner):
    game = ss.load_game(name)
    return ss.algorithms.play(game, list(map(learner, game.treeplexes)), days)


@pytest.fixture
def lists_nothing(monkeypatch):
    monkeypatch.setattr(strategies, "BATCH_FLOATS", 0)


def test_the_interval_holds_the_gap_of_brute_force(lists_nothing):
    misses = sampled = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        tree = brute.small_tree(rng, 2)
        device = brute.random_device(tree.game, rng)
        truth = brute.swap_gains(*tree.normal_form(device)).max()
        evaluation = ss.evaluate(device, samples=300, seed=seed)
        low, high = evaluation.interval
        sampled += evaluation.sampled_gap is not None
        misses += not low - 1e-12 <= truth <= high + 1e-12
        assert ss.evaluate(device, exact=True).gap == pytest.approx(truth, abs=1e-12)
    assert sampled > 50
    assert misses <= 5


def test_a_rare_large_gain_widens_the_interval(lists_nothing, kuhn):
    """Few draws never meet the rare component, in which nearly all of the gain lies."""
    game = kuhn.rescaled(np.array([1e4, 1e4]))
    nash, rng = ss.solve(game, 1e-9).device, np.random.default_rng(0)
    other = brute.random_device(game, rng)
    device = ss.device.blend(other, nash, 1e-3)
    truth = ss.evaluate(device, exact=True).gap
    for seed in range(20):
        low, high = ss.evaluate(device, samples=50, seed=seed).interval
        assert low <= truth <= high


def test_three_player_kuhn_has_the_gap_that_listing_finds():
    device = played("kuhn_poker(players=3)", 400)
    evaluation, exact = ss.evaluate(device), ss.evaluate(device, exact=True)
    assert (evaluation.kind, evaluation.gap) == ("bound", pytest.approx(0.0756, abs=1e-4))
    assert (exact.kind, exact.interval) == ("exact", (exact.gap, exact.gap))
    assert exact.gap == pytest.approx(0.034, abs=1e-3)
    assert evaluation.interval[0] <= exact.gap <= evaluation.interval[1] < 0.05
    assert evaluation.sampled_gap == pytest.approx(exact.gap, rel=0.15)
    assert "with 95% confidence" in str(evaluation)
    assert evaluation.to_dict()["interval"] == list(evaluation.interval)


@pytest.mark.slow
def test_the_interval_on_leduc_is_narrow():
    evaluation = ss.evaluate(played("leduc_poker", 400), samples=20_000)
    assert evaluation.sampled_gap == pytest.approx(0.332, abs=0.02)
    assert np.ptp(evaluation.interval) < evaluation.sampled_gap / 4


def test_solve_keeps_its_proved_bound_and_draws_nothing():
    result = brute.solve_quietly("leduc_poker", method="multiscale_mwu(paper=True,depth=2,block=3)")
    assert (result.evaluation.kind, result.evaluation.sampled_gap) == ("bound", None)
    assert result.evaluation.interval == (0, result.gap)
    assert ss.evaluate(result).gap == result.gap >= ss.evaluate(result).interval[0] > 0


def test_an_exact_gap_that_cannot_fit_is_refused(monkeypatch):
    with pytest.raises(ss.TooLargeError, match="Leave out exact=True"):
        ss.evaluate(played("leduc_poker", 3), exact=True)
    monkeypatch.setattr(memory, "available", lambda: 1e6)
    with pytest.raises(ss.TooLargeError, match="of memory"):
        ss.evaluate(played("kuhn_poker(players=3)", 400), exact=True)


def test_sampled_games_are_listed_when_asked():
    sampled = brute.solve_quietly("leduc_poker", 0.5, chance_samples=2)
    assert ss.evaluate(sampled, exact=True).gap == pytest.approx(ss.verify(sampled).gap)
    oracle = ss.solve("cournot(num_actions=5000)", 0.2)
    evaluation = ss.evaluate(oracle, exact=True)
    assert evaluation.kind == "exact"
    assert evaluation.gap < oracle.gap
