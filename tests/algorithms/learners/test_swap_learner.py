import math
import pickle
import tracemalloc

import numpy as np
import pytest

import spiel_swap as ss
from spiel_swap import algorithms as al
from tests import brute


def swap_regret(learner, stream, rounds):
    """Per round, from the definition. ``stream`` takes the round and the strategy."""
    actions = len(learner.strategy())
    strategies, rewards = np.empty((2, rounds, actions))
    for t in range(rounds):
        strategies[t] = learner.strategy()
        rewards[t] = stream(t, strategies[t])
        learner.update(rewards[t])
    earnings = strategies.T @ rewards
    return (earnings.max(axis=1) - earnings.diagonal()).sum() / rounds


def streams(actions, rounds):
    rng, prices = np.random.default_rng(1), np.arange(1, actions + 1) / actions
    means, noise = rng.uniform(0.2, 0.8, (5, actions)), rng.uniform(-0.2, 0.2, (rounds, actions))
    return {
        "phases": lambda t, p: means[5 * t // rounds] + noise[t],
        "noise": lambda t, p: means[0] + noise[t],
        "drift": lambda t, p: 0.5 + 0.3 * np.sin(t / 100 + 10 * means[0]) + noise[t],
        "undercutting": lambda t, p: prices * (1 - p.cumsum() + p / 2),
    }


@pytest.mark.parametrize("kind", streams(1, 1))
@pytest.mark.slow
def test_it_keeps_up_with_the_baselines(kind):
    stream = streams(100, 2000)[kind]
    best = swap_regret(al.HartMasColell(100), stream, 2000)  # BlumMansour has more on each.
    assert swap_regret(al.SwapLearner(100), stream, 2000) <= 0.01 + 2 * best


def test_it_keeps_improving():
    stream = streams(100, 8000)["noise"]
    early, late = (swap_regret(al.SwapLearner(100), stream, rounds) for rounds in (500, 8000))
    assert late < early / 2


def test_it_beats_the_tuned_algorithm_2_on_the_hard_sequence():
    sequence = al.HardSequence(3, 3, 0.01)
    rewards, actions = list(sequence), sequence.num_actions
    tuned = al.MultiScaleMWU(actions, 2, math.ceil(len(rewards) ** 0.5), sequence.reward_range)
    ours, papers = (
        swap_regret(learner, lambda t, p: rewards[t], len(rewards))
        for learner in (al.SwapLearner(actions), tuned)
    )
    assert ours < papers


@pytest.mark.parametrize(("scale", "shift"), [(1e-90, 0), (1e90, 0), (3, -50), (1, 1e6)])
def test_scale_and_shift_change_nothing(scale, shift):
    rng = np.random.default_rng(0)
    learner, twin = al.SwapLearner(6), al.SwapLearner(6)
    for reward in [*np.full((3, 6), 0.1), *rng.random((200, 6))]:
        learner.update(reward)
        twin.update(scale * reward + shift * rng.random())
        assert twin.strategy() == pytest.approx(learner.strategy(), abs=1e-5)


def test_thread_k_joins_after_round_8_to_the_k_and_moves_every_2_to_the_k_rounds():
    learner = al.SwapLearner(3)
    for t, reward in enumerate(np.random.default_rng(0).random((530, 3)), 1):
        before = [plan.copy() for plan in learner.parts()]
        learner.update(reward)
        after = learner.parts()
        assert len(after) == 1 + (t >= 8) + (t >= 64) + (t >= 512)
        assert learner.plan == pytest.approx(np.mean(after, axis=0))
        for k, plan in enumerate(before):
            assert (plan != after[k]).any() == (t % 2**k == 0)


def test_a_pickled_learner_goes_on_exactly():
    rewards, learner = np.random.default_rng(0).random((100, 4)), al.SwapLearner(4)
    for reward in rewards[:21]:
        learner.update(reward)
    twin = pickle.loads(pickle.dumps(learner))
    for reward in rewards[21:]:
        learner.update(reward)
        twin.update(reward)
    np.testing.assert_array_equal(twin.strategy(), learner.strategy())


def test_on_a_tree_it_has_little_swap_regret_over_the_pure_strategies(kuhn):
    tree, rng = kuhn.treeplexes[0], np.random.default_rng(0)
    learner, (_, plans), told_gain = al.SwapLearner(tree), brute.full_strategies(tree), 0.0
    for reward in rng.random((4, tree.num_sequences)).repeat(250, axis=0):
        told_gain += (plans @ reward).max() - learner.strategy() @ reward  # No swap gains more.
        learner.update(reward)
    assert told_gain / 1000 < 0.05


def test_self_play_on_a_tree_approaches_an_equilibrium(kuhn):
    device = al.play(kuhn, [al.SwapLearner(tree) for tree in kuhn.treeplexes], days=1000)
    assert ss.evaluate(device).gap < 0.03  # Uniform play has 0.54.


def test_a_million_actions_take_a_few_vectors_for_each_thread():
    reward = np.random.default_rng(0).random(10**6)
    tracemalloc.start()
    learner = al.SwapLearner(len(reward))
    for _ in range(10):
        learner.update(reward)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * reward.nbytes
    assert learner.strategy() @ reward > 0.8
