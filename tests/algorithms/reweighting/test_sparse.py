import numpy as np
import pytest
import scipy.sparse
from hypothesis import given

from spiel_swap.algorithms.learners.regret_matching import RegretLanes
from spiel_swap.algorithms.reweighting.sparse import SparseDeviators
from tests import brute


@given(brute.seeds)
def test_it_is_regret_matching_on_the_dense_rewards(seed):
    rng = np.random.default_rng(seed)
    tree = brute.random_treeplex(rng)
    rewards = rng.normal(size=(tree.num_sequences, 4))
    fused, plain = (
        SparseDeviators(tree, scipy.sparse.csr_array(rewards), 3),
        RegretLanes(tree, 3, optimism=0),
    )
    for table in rng.random((5, 4, 3)):
        plain.observe(rewards @ table)
        assert fused.answer(table) == pytest.approx(rewards.T @ plain.plans, abs=1e-9)
        best = (brute.full_strategies(tree)[1] @ rewards @ table).max(axis=0).sum()
        assert fused.best_total(table) == pytest.approx(best)
