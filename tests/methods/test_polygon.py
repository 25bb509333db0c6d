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


def test_the_concepts_nest():
    game = ss.load_game(brute.sheriff(3, 2, 1))
    polygons = [ss.payoff_polygon(game, concept=c) for c in ("ce", "efce", "efcce", "cce")]
    assert [corners.sum(axis=1).max() for corners in polygons] == pytest.approx(
        [0.789474, 5.316456, 7.916667, 10.188679], abs=1e-5
    )
    directions = np.random.default_rng(0).normal(size=(2, 50))
    assert (
        np.diff([(corners @ directions).max(axis=0) for corners in polygons], axis=0).min() > -1e-5
    )
