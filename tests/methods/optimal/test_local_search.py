import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spiel_swap as ss
from spiel_swap.methods.search import Search
from tests import brute, mediated


@pytest.mark.parametrize(
    ("game", "concept", "optimum"),
    [
        (brute.sheriff(10, 2, 2), "efce", 9.077670),
        (brute.sheriff(10, 2, 2), "efcce", 9.565217),
        (brute.sheriff(10, 2, 2), "cce", 13.636364),
        (brute.sheriff(10, 3, 2), "efce", 15),
        (brute.battleship(1, 3, 2), "efce", -0.722222),
        (brute.battleship(1, 3, 2), "efcce", -0.722222),
        (brute.battleship(2, 2, 2), "cce", 0),
        ("trade_comm(num_items=3)", "efce", 2),
        ("trade_comm(num_items=3)", "ce", 2),
        (brute.GOOFSPIEL.format(4), "ce", 10),
    ],
)
@pytest.mark.parametrize("has_programs", [True, False])
@pytest.mark.slow
def test_published_optima_are_reached_and_proved(game, concept, optimum, has_programs, monkeypatch):
    if not has_programs:
        brute.without_programs(monkeypatch)
    result = ss.solve(game, 1e-3, objective="max_welfare", concept=concept)
    assert result.optimal
    assert optimum - 1e-6 <= result.objective_bound <= optimum + 0.02
    assert ss.evaluate(result).gap == result.gap
    assert result.values.sum() == pytest.approx(result.objective_value)


@settings(max_examples=8)
@given(
    brute.seeds, st.integers(1, 3), st.sampled_from(["ce", "efce", "efcce", "cce"]), st.booleans()
)
def test_on_small_trees_it_finds_what_brute_force_does(seed, players, concept, fair):
    rng = np.random.default_rng(seed)
    tree, weights = brute.small_tree(rng, players), rng.normal(size=players)
    payoffs, _ = tree.normal_form(brute.uniform_device(tree.game))
    best = mediated.best_score(tree.game, payoffs, concept, np.eye(players) if fair else [weights])
    with pytest.MonkeyPatch.context() as patch:  # As if the normal form were too large to list.
        brute.without_programs(patch)
        result = ss.solve(
            tree.game, 1e-3, objective="max_min" if fair else weights, concept=concept
        )
    assert result.objective_bound >= best - 1e-9
    assert result.objective_value >= best - 0.02


def test_with_private_chance_it_says_what_is_not_proved():
    result = ss.solve(
        "random_bayesian(types=5,actions=4,seed=7)", objective="max_welfare", concept="efce"
    )
    assert (result.converged, result.optimal) == (True, False)
    assert 0.515 < result.objective_value < result.objective_bound < 0.8
    assert f"no equilibrium exceeds {result.objective_bound:.7g}" in str(result)
    bounds = [record.objective_bound for record in result.history]
    assert bounds == sorted(bounds, reverse=True)


def test_once_within_epsilon_it_stays_so_and_ctrl_c_returns_that(monkeypatch):
    record = Search.record

    def interrupting(search):
        if search.day > 1200:
            monkeypatch.undo()
            raise KeyboardInterrupt
        return record(search)

    monkeypatch.setattr(Search, "record", interrupting)
    with pytest.raises(ss.Interrupted) as caught:
        ss.solve(brute.battleship(2, 2, 2), 1e-3, objective="max_welfare", concept="efce")
    result = caught.value.result
    within = [record.gap <= 1e-3 for record in result.history]
    assert within == sorted(within)
    assert (within[-1], result.converged) == (True, False)
    assert -1 < result.objective_value < -0.525 <= result.objective_bound


def test_a_constant_sum_tree_needs_no_climb(leduc):
    result = ss.solve(leduc, 1e-4, objective=[1, 0], concept="efce")
    assert result.optimal
    assert result.objective_value == pytest.approx(-0.085606424078, abs=2e-4)
    assert result.objective_bound >= -0.085606424078
