import numpy as np
import pytest
from hypothesis import given, settings

import spiel_swap as ss
from tests import brute


@settings(max_examples=8)
@given(brute.seeds)
def test_the_polygon_supports_every_direction(seed):
    rng = np.random.default_rng(seed)
    payoffs = rng.integers(6, size=(2, 3, 4))
    corners = ss.payoff_polygon(payoffs)
    for weights in rng.normal(size=(4, 2)):
        best = ss.solve(payoffs, objective=weights).values @ weights
        assert (corners @ weights).max() == pytest.approx(best, abs=1e-6)


def test_a_single_point(kuhn):
    assert ss.payoff_polygon("signalling") == pytest.approx(np.array([[0, 6]]))
    assert ss.payoff_polygon(kuhn) == pytest.approx(np.array([[-1, 1]]) / 18)


def test_three_players_are_refused():
    with pytest.raises(ss.UnsupportedGameError, match="two players"):
        ss.payoff_polygon("matching_pennies_3p")
