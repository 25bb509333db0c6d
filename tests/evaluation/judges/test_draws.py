import math

import pytest

import spiel_swap as ss
from spiel_swap.evaluation.judges import draws
from tests import brute
from tests.evaluation.judges import rare


@pytest.mark.parametrize("concept", ["ce", "efce", "efcce", "cce"])
def test_a_tree_smaller_than_its_draws_is_solved_whole(concept):
    result = ss.solve(rare.Lottery(), 0.1, chance_samples=100, concept=concept)
    assert result.evaluation.kind == "exact"
    assert result.values[0] == pytest.approx(5, abs=0.1)


def test_draws_of_a_small_tree_are_judged_on_all_of_it():
    sample = ss.load_game(rare.Lottery(), chance_samples=100)
    cash = ss.evaluate(ss.Device(sample, [1], [[[1]]], [[[1, 0, 1]]]))
    assert (cash.gap, cash.kind) == (pytest.approx(4), "exact")


@pytest.mark.slow
def test_a_prize_that_is_never_drawn_is_covered():
    assert all(rare.covers(*rare.solved_lottery(6, seed)) for seed in range(3))
    with pytest.warns(ss.ConvergenceWarning, match=r"chance_samples to more than 3e\+09"):
        result = ss.solve(rare.Lottery(6), 0.1, chance_samples=20)
    assert (result.evaluation.kind, result.evaluation.confidence) == ("estimate", 0.95)


def test_no_confidence_is_claimed_without_a_range():
    with pytest.warns(UserWarning, match="declares no range"):
        result = brute.solve_quietly(rare.Lottery(6, highest=0.5), 0.1, chance_samples=20)
    assert (result.evaluation.kind, result.evaluation.confidence) == ("estimate", None)
    assert "confidence" not in str(result)


def test_a_tree_that_fools_the_playouts_is_given_up(monkeypatch):
    sample = ss.load_game(rare.Lottery(6), chance_samples=10)
    monkeypatch.setattr(draws.size, "estimate", lambda *_: draws.size.TreeSize(100, 50, 0))
    assert draws.whole_tree(sample, 10, math.inf) is None


def test_an_objective_on_draws_is_bounded_for_the_game():
    result = brute.solve_quietly(rare.Lottery(6), 0.1, objective="max_welfare", chance_samples=20)
    assert result.objective_bound >= 5
    assert result.objective_value == result.values[0]
    assert not result.optimal
