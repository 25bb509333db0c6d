import nashpy
import numpy as np
import pandas as pd
import pytest

import spiel_swap as ss
from tests import brute


@pytest.mark.parametrize("shape", [(3,), (2, 2), (2, 3), (3, 3), (1, 2), (2, 1), (2, 2, 2)])
def test_one_mixed_strategy_a_player_is_their_product(shape):
    rng = np.random.default_rng(0)
    payoffs = rng.random((len(shape), *shape))
    strategies = [rng.dirichlet(np.ones(count)) for count in shape]
    joint = np.prod(np.meshgrid(*strategies, indexing="ij"), axis=0)
    for candidate in strategies, tuple(one.tolist() for one in strategies), joint.tolist():
        evaluation = ss.evaluate(candidate, payoffs)
        assert evaluation.kind == "exact"
        assert evaluation.gains == pytest.approx(brute.swap_gains(payoffs, joint))


def test_nashpys_equilibria_have_no_gap():
    game = nashpy.Game(*ss.load_game("chicken").payoffs)
    gaps = [ss.evaluate(equilibrium, game).gap for equilibrium in game.support_enumeration()]
    assert gaps == pytest.approx([0, 0, 0], abs=1e-12)


def test_labels_name_the_actions():
    yields, dares = pd.Series({"yield": 1, "dare": 0}), pd.Series({"dare": 1, "yield": 0})
    joint = pd.DataFrame(np.outer(yields, dares), yields.index, dares.index)
    for candidate in (yields, dares), joint:
        assert list(ss.evaluate(candidate, "chicken").values) == [2, 7]


@pytest.mark.parametrize(
    ("candidate", "message"),
    [
        (np.eye(2), "Divide it by its sum; or .* as a tuple"),
        (([0.5, 0.5], [0.3, 0.6]), "player 1 must sum to 1"),
        (([0.5, 0.5], [0.2, 0.3, 0.5]), "player 1 must have 2 probabilities"),
        (([0.5, 0.5], [1.5, -0.5]), "negative"),
    ],
)
def test_refusals(candidate, message):
    with pytest.raises(ss.InputError, match=message):
        ss.evaluate(candidate, "chicken")
