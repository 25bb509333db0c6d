import numpy as np
import pytest
from hypothesis import given

import spiel_swap as ss
from tests import brute


@given(brute.seeds)
def test_passes_agree_with_a_list_of_strategies(seed):
    rng = np.random.default_rng(seed)
    tree = brute.random_treeplex(rng)
    _, plans = brute.full_strategies(tree)
    rewards = rng.normal(size=(tree.num_sequences, 3))
    assert tree.best_values(rewards)[0] == pytest.approx((plans @ rewards).max(axis=0))
    assert sorted(map(tuple, tree.pure_plans().T)) == sorted(set(map(tuple, plans)))
    assert tree.num_strategies == len(set(map(tuple, plans)))
    mixed = plans.T @ rng.dirichlet(np.ones(len(plans)), 2).T
    assert tree.plan(tree.behaviour(mixed)) == pytest.approx(mixed)


@pytest.mark.parametrize(
    ("parents", "counts", "cause"),
    [([1], [2], "top-down"), ([0], [0], "positive"), ([0, 0], [2], "each"), ([0.5], [2], "whole")],
)
def test_malformed(parents, counts, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.Treeplex(parents, counts)
