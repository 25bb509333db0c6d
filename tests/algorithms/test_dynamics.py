import numpy as np
import pytest

import spiel_swap as ss
from spiel_swap.algorithms import MWU, MultiScale, MultiScaleMWU, play


def test_the_gap_of_the_device_is_the_mean_swap_regret():
    payoffs = np.random.default_rng(0).random((2, 4, 3))
    device = play(payoffs, [MultiScaleMWU(n, 2, 5) for n in (4, 3)], days=25)
    learners = [MultiScaleMWU(n, 2, 5) for n in (4, 3)]
    trackers = [ss.RegretTracker(n) for n in (4, 3)]
    for _ in range(25):
        row, column = (learner.strategy() for learner in learners)
        rewards = payoffs[0] @ column, row @ payoffs[1]
        for learner, tracker, reward in zip(learners, trackers, rewards, strict=True):
            tracker.record(learner.strategy(), reward)
            learner.update(reward)
    assert device.weights == pytest.approx([1 / 25] * 25)
    assert device.num_atoms == (30, 30)
    assert ss.evaluate(device).gains == pytest.approx([t.regrets().swap / 25 for t in trackers])


def threads(game, step):
    return [MultiScale(t, lambda t: MWU(t, step=step), (4, None)) for t in game.treeplexes]


def test_sampled_play_converges_on_kuhn(kuhn):
    short, long = (play(kuhn, threads(kuhn, 0.3), days, samples=4) for days in (40, 4000))
    assert ss.evaluate(long).gap < 0.05 < 0.2 < ss.evaluate(short).gap
    assert ss.solve(kuhn, 0.01, "multiscale_mwu(samples=8)").values[0] == pytest.approx(
        -1 / 18, abs=0.02
    )


def test_sampled_play_runs_on_leduc(leduc):
    first, again, other = (play(leduc, threads(leduc, 2), 200, 4, seed) for seed in (0, 0, 1))
    assert ss.evaluate(first).gap == ss.evaluate(again).gap != ss.evaluate(other).gap
    assert ss.evaluate(first).gap < 1.5  # Uniform play has 2.58.


def test_the_query_protocol_shares_its_samples():
    asked = {0: set(), 1: set()}

    def payoff(player, profiles):
        asked.get(player, set()).update(profiles[:, 2].tolist())
        return np.zeros(len(profiles))

    game = ss.OracleGame([500] * 3, payoff, (0, 1))
    play(game, [MultiScaleMWU(500) for _ in range(3)], days=1, samples=5)
    assert asked[0] == asked[1]
    assert 1 < len(asked[0]) <= 5


def test_learners_must_fit_the_game(kuhn):
    with pytest.raises(ss.InputError, match="separate learner"):
        play(kuhn, [MultiScaleMWU(12), MultiScaleMWU(12)], days=1)
