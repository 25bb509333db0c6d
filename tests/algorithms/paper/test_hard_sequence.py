import numpy as np
import pytest
import scipy.stats

import spiel_swap as ss
from spiel_swap.algorithms import HardSequence, TwoCoinGame


@pytest.mark.parametrize(("branching", "levels", "bias"), [(2, 3, 0.05), (4, 2, 0.025)])
def test_expected_length_is_the_lemmas(branching, levels, bias):
    lengths = [len(list(HardSequence(branching, levels, bias, seed))) for seed in range(500)]
    children = 2 * branching * (1 - (1 - 1 / (2 * branching)) ** branching)
    lemma = children**levels / (400 * bias**2)
    assert HardSequence(branching, levels, bias).expected_days == pytest.approx(lemma)
    assert abs(np.mean(lengths) - lemma) < 3.5 * scipy.stats.sem(lengths)
    assert lemma >= (branching / 2) ** levels / (400 * bias**2)


def test_rewards_follow_algorithm_3():
    sequence = HardSequence(3, 2, bias=0.01, seed=1)
    rewards = np.array(list(sequence))
    np.testing.assert_array_equal(rewards, list(sequence))
    assert rewards.min() == -1
    assert rewards.max() == 1 / 16
    for day in np.rint(rewards * 48):
        leaf = np.argmax(day >= 0) // 2
        sibling_end = 6 * (leaf // 3 + 1)
        assert (day[: 2 * leaf] == -48).all()
        assert set(day[2 * leaf : 2 * leaf + 2]) <= {2, 3}
        assert (day[2 * leaf + 2 : sibling_end] == 1).all()
        assert (day[sibling_end:] == 0).all()
    assert len(np.unique(rewards[:25, :2], axis=0)) == 4  # The coins are tossed every day.


@pytest.mark.parametrize(("actions", "days"), [(2, 1), (128, 500), (1000, 5), (17, 3000)])
def test_for_size(actions, days):
    assert np.shape(list(HardSequence.for_size(actions, days))) == (days, actions)


def test_following_the_leader_cannot_tell_the_coins_apart():
    regrets = []
    for seed in range(1500):
        game = TwoCoinGame(bias=0.01, seed=seed)
        tosses = np.array(list(game))
        leader = (tosses.cumsum(axis=0) - tosses).argmax(axis=1)
        regrets.append(game.regret(np.eye(2)[leader]))
    assert game.days == 25
    assert np.mean(regrets) + 2 * scipy.stats.sem(regrets) >= 0.01 * (25 / 2 - 3 / 20 * 25)


def test_the_biased_coin_is_biased():
    games = [TwoCoinGame(0.05, seed) for seed in range(4000)]
    paid = [next(iter(game))[[game.biased_coin, 1 - game.biased_coin]] for game in games]
    assert np.mean(paid, axis=0) == pytest.approx([0.55, 0.5], abs=0.02)
    with pytest.raises(ss.InputError, match="1/20"):
        TwoCoinGame(0.1)
