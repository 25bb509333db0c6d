import dataclasses
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spiel_swap as ss
from tests import brute


@given(brute.seeds, st.integers(1, 6), st.integers(1, 80))
def test_regrets_equal_their_definitions(seed, actions, days):
    rng = np.random.default_rng(seed)
    tracker, mixed, drawn = ss.RegretTracker(actions), *np.zeros((2, actions, actions))
    for _ in range(days):
        strategy, reward = rng.dirichlet(np.ones(actions)), rng.normal(size=actions)
        action = int(rng.choice(actions, p=strategy))
        tracker.record(strategy, reward, action)
        mixed += strategy[:, None] * (reward - reward[:, None])
        drawn[action] += reward - reward[action]
    expected = {
        "external": mixed.sum(axis=0).max(),
        "swap": mixed.max(axis=1).sum(),
        "internal": mixed.max(),
        "realised_swap": drawn.max(axis=1).sum(),
        "realised_pairs": drawn.clip(0).sum(),
    }
    assert dataclasses.asdict(tracker.regrets()) == pytest.approx(expected, abs=1e-10)


def test_many_actions_need_no_square_matrix():
    actions, rng = 30_000, np.random.default_rng(0)
    rewards = rng.random((3, actions))
    tracemalloc.start()
    tracker = ss.RegretTracker(actions)
    for day, reward in enumerate(rewards):
        strategy = rng.random(actions) * (np.arange(actions) % 3 == day)
        strategy /= strategy.sum()
        tracker.record(strategy, reward)
        reward[0] = reward.max() - strategy @ reward  # No action is played on two days.
    swap, peak = tracker.regrets().swap, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert swap == pytest.approx(rewards[:, 0].sum())
    assert peak < 100e6
