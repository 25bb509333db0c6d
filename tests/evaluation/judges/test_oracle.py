import itertools

import numpy as np
import pytest

import spiel_swap as ss
from spiel_swap.evaluation.judges.margins import FanBound
from spiel_swap.evaluation.judges.survey import Survey
from spiel_swap.games.oracle import OracleClient
from spiel_swap.methods.search import budget
from tests import brute
from tests.evaluation.judges import rare

CONCEPTS = "ce", "efce", "efcce", "cce"


def oracle_of(payoffs, payoff_range=(0, 1)):
    def payoff(player, profiles):
        return payoffs[player][tuple(profiles.T)]

    return ss.OracleGame(payoffs.shape[1:], payoff, payoff_range)


def sparse_device(game, rng, components):
    """Each component plays a few of each player's actions."""
    signals = [rng.dirichlet([0.1] * count, components).round(1) for count in game.num_actions]
    signals = [rows / rows.sum(axis=1, keepdims=True) for rows in signals]
    return ss.Device(game, rng.dirichlet([1] * components), signals)


def on_table(device, payoffs, concept):
    same = ss.Device(payoffs, device.weights, device.signals, device.plans)
    return ss.evaluate(same, concept=concept)


@pytest.mark.parametrize("game", [rare.TOP_PERCENT, rare.SCATTERED])
def test_a_payoff_that_few_draws_meet_is_covered(game):
    runs = [rare.judged_uniform(game, 2, seed) for seed in range(10)]
    assert all(evaluation.confidence == 0.95 for evaluation, _ in runs)
    assert all(itertools.starmap(rare.covers, runs))


@pytest.mark.parametrize(("game", "epsilon"), [(rare.TOP_PERCENT, 1e-3), (rare.SCATTERED, 0.02)])
def test_uniform_play_is_not_certified_for_want_of_draws(game, epsilon):
    evaluation, truth = rare.solved_oracle(game, epsilon, seed=0)
    assert truth - 1e-12 <= evaluation.gap <= epsilon


@pytest.mark.parametrize("chance", [0.002, 0.05, 0.5])
def test_the_bound_holds_where_it_is_nearest_to_failing(chance):
    """A gain that is nearly always as low as it can be, and otherwise as high."""
    size, fan = 1000, FanBound(span=1.0, size=1000, risk=0.05)
    gains = np.where(np.random.default_rng(0).random((400, size)) < chance, 1.0, -1.0) / size
    squares = (np.diff(gains, prepend=0.0) ** 2).sum(axis=1)
    bounds = np.array(
        [fan.total(fan.best(*one)) for one in zip(gains.sum(1), squares, strict=True)]
    )
    assert np.mean(bounds < 2 * chance - 1) <= 0.05
    assert np.median(bounds) < 2 * chance - 1 + 0.2


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("shape", [(1, 5), (2, 7, 4), (4, 3, 5, 4, 6)])
def test_a_listing_agrees_with_the_table(shape, concept):
    rng = np.random.default_rng(1)
    payoffs = rng.random(shape)
    game = oracle_of(payoffs)
    for device in sparse_device(game, rng, 3), brute.random_device(game, rng, 2, 2):
        found, right = ss.evaluate(device, concept=concept), on_table(device, payoffs, concept)
        assert (found.kind, found.confidence) == ("exact", None)
        assert found.gains == pytest.approx(right.gains)
        assert found.values == pytest.approx(right.values)
        assert found.nash_conv == pytest.approx(right.nash_conv)


@pytest.mark.parametrize("concept", CONCEPTS)
def test_a_large_survey_closes_in_on_the_table(concept):
    rng = np.random.default_rng(2)
    payoffs = rng.random((3, 4, 5, 3))
    game = oracle_of(payoffs)
    for device in sparse_device(game, rng, 4), brute.random_device(game, rng, 3, 2):
        found = Survey(OracleClient(game), device, concept, rng).estimate(20_000, 0.05)
        right = on_table(device, payoffs, concept)
        assert (found.gains >= right.gains).all()
        assert found.gap < (right.gap if concept in ("efcce", "cce") else right.bound) + 0.01
        assert found.values == pytest.approx(right.values, abs=1e-3)


def test_one_component_is_judged_as_a_product_however_it_is_written():
    game, mixed = ss.load_game("cournot(num_actions=3000)"), np.full((1, 3000), 1 / 3000)
    told, product = ss.Device(game, [1], [mixed, mixed]), brute.uniform_device(game)
    assert ss.evaluate(told, samples=16).gap == pytest.approx(ss.evaluate(product, samples=16).gap)


def test_a_constant_in_the_payoffs_changes_no_estimate():
    payoffs = np.random.default_rng(3).integers(0, 9, (2, 90, 90))
    games = (oracle_of(payoffs + shift, (shift, shift + 8)) for shift in (0, 1e15))
    plain, shifted = (ss.evaluate(brute.uniform_device(game), samples=4) for game in games)
    assert (shifted.kind, shifted.gap) == ("estimate", pytest.approx(plain.gap))
    assert shifted.values - 1e15 == pytest.approx(plain.values, abs=0.2)


def test_huge_payoffs_do_not_hide_a_gain_in_a_listing():
    own = np.array([[3, 0, 0], [5, 1, 0], [-1e18] * 3])
    game = oracle_of(np.array([own, own.T]), (-1e18, 5))
    unmet = ss.evaluate(np.diag([1.0, 0, 0]), game)
    assert (unmet.gap, unmet.kind) == (pytest.approx(2), "exact")
    game = oracle_of(np.array([[[1e18, 0], [1e18, 2]], np.zeros((2, 2))]), (0, 1e18))
    met = ss.evaluate([[0.5, 0.5], [0, 0]], game)
    assert met.gap >= 1
    assert met.kind == "bound"


def test_a_proof_that_costs_too_much_is_priced(monkeypatch):
    asked = [0]

    def nothing(player, profiles):
        asked[0] += len(profiles)
        return np.zeros(len(profiles))

    monkeypatch.setattr(budget, "now", lambda: asked[0] / 1e5)
    with pytest.warns(ss.ConvergenceWarning, match=r"would take [\d,.e]+ queries or more"):
        result = ss.solve(ss.OracleGame([100] * 4, nothing, (0, 1)), 1e-4, time_limit=5)
    assert result.gap > 1e-4
