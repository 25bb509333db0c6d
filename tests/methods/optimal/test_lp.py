import cvxpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spiel_swap as ss
from spiel_swap.algorithms.lp import highs
from spiel_swap.algorithms.lp import row_generation as profiles
from spiel_swap.methods.optimal import lp as normal_form
from tests import brute, mediated

AUMANN = [[[5, 0], [4, 1]], [[1, 0], [4, 5]]]
RANDOM = np.random.default_rng(0).random((2, 30, 30))


@pytest.mark.parametrize(
    ("game", "objective", "welfare"),
    [
        ("chicken", "max_welfare", 10.5),
        ("chicken", "min_welfare", 7.2),
        (AUMANN, "max_welfare", 20 / 3),
        (AUMANN, "min_welfare", 4),
        ("signalling", "max_welfare", 6),
        ("signalling", "min_welfare", 6),
        ("signalling", "max_entropy", 6),
        (RANDOM, "max_welfare", 1.941506),
        (RANDOM, "max_gini", 1.162834),
    ],
)
def test_published_welfare(game, objective, welfare):
    result = ss.solve(game, objective=objective)
    assert result.gap < 1e-6
    assert result.values.sum() == pytest.approx(welfare, abs=2e-6)


@pytest.mark.parametrize(
    ("objective", "joint"),
    [
        ("max_welfare", [0, 0.25, 0.25, 0.5]),
        ("max_gini", [0.1471, 0.2941, 0.2941, 0.2647]),
        ("max_entropy", [0.1483, 0.2967, 0.2967, 0.2583]),
        ([1, 0], [0, 1, 0, 0]),
    ],
)
def test_published_selections_in_chicken(objective, joint):
    assert ss.solve("chicken", objective=objective).device.joint().ravel() == pytest.approx(
        joint, abs=6e-5
    )


def test_other_published_selections(kuhn):
    gini = 1 - np.sum(ss.solve(RANDOM, objective="max_gini").device.joint() ** 2)
    assert gini == pytest.approx(0.998609, abs=1e-6)
    assert ss.solve(AUMANN, method="lp").values == pytest.approx([10 / 3] * 2)
    assert ss.solve("signalling", objective=[1, 0]).values == pytest.approx([0, 6])
    for objective in "max_welfare", "max_gini", "max_entropy":
        assert ss.solve(kuhn, 1e-7, objective=objective).values[0] == pytest.approx(
            -1 / 18, abs=1e-6
        )


def degenerate_games():
    rng = np.random.default_rng(0)
    table = rng.integers(-2, 3, size=(15, 15))
    three = rng.integers(3, size=(3, 5, 4, 3))
    return [np.array([table, -table]), three - three.mean(axis=0), rng.normal(size=(2, 9, 2))]


@pytest.mark.parametrize("payoffs", degenerate_games())
@pytest.mark.parametrize("objective", ["max_welfare", "max_gini", "max_entropy"])
def test_against_cvxpy(payoffs, objective):
    p, index = cvxpy.Variable(payoffs[0].size, nonneg=True), np.arange(payoffs[0].size)
    constraints = [cvxpy.sum(p) == 1]
    for player, table in enumerate(payoffs):
        own, cells = (
            np.moveaxis(x, player, 0).reshape(table.shape[player], -1)
            for x in (table, index.reshape(table.shape))
        )
        constraints += [(own - own[told]) @ p[cells[told]] <= 0 for told in range(len(own))]
    worth = {
        "max_welfare": payoffs.sum(axis=0).ravel() @ p,
        "max_gini": -cvxpy.sum_squares(p),
        "max_entropy": cvxpy.sum(cvxpy.entr(p)),
    }[objective]
    best = cvxpy.Problem(cvxpy.Maximize(worth), constraints).solve(cvxpy.CLARABEL)
    joint = ss.solve(payoffs, 1e-8, objective=objective).device.joint()
    p.value = joint.ravel()
    assert worth.value == pytest.approx(best, abs=1e-4 if objective == "max_entropy" else 1e-6)
    assert brute.swap_gains(payoffs, joint).max() <= 1e-8


@pytest.mark.parametrize("concept", ["ce", "cce"])
@pytest.mark.parametrize("objective", ["max_welfare", "max_min"])
@pytest.mark.parametrize("penalty", [0, -1e15])
@pytest.mark.slow
def test_adding_rows_and_columns_as_needed_gives_the_same_optimum(
    concept, objective, penalty, monkeypatch
):
    payoffs = RANDOM[:, :12, :12] - 0.6 * RANDOM[::-1, :12, :12]
    payoffs[0, 3, 4] += penalty
    payoffs[1, :, 5] += penalty
    whole = ss.solve(payoffs, 1e-5, "lp", objective, concept=concept)
    monkeypatch.setattr(profiles, "_ALL_AT_ONCE", 0)
    monkeypatch.setattr(profiles, "_FIRST_COLUMNS", 4)
    monkeypatch.setattr(normal_form, "QUICK_COEFFICIENTS", 0)  # No exact simplex comes to help.
    grown = ss.solve(payoffs, 1e-5, "lp", objective, concept=concept)
    assert (grown.objective_value, grown.optimal) == (
        pytest.approx(whole.objective_value, abs=1e-5),
        True,
    )


@pytest.mark.parametrize("objective", ["max_welfare", "max_gini"])
def test_an_objective_that_runs_out_of_time_says_so(objective):
    first, second = np.random.default_rng(0).normal(size=(2, 150, 150))
    with pytest.warns(ss.ConvergenceWarning, match="before the objective"):
        result = ss.solve((first, second / 9 - first), objective=objective, time_limit=0)
    assert not result.converged


@pytest.mark.parametrize(
    ("game", "settings", "cause"),
    [
        ("leduc_poker", {"objective": "max_gini"}, "normal form.*too large.*100,000"),
        ("kuhn_poker", {"objective": "max_gini", "concept": "efce"}, 'needs the concept "ce"'),
        ("kuhn_poker", {"objective": np.eye(2)}, "needs a matrix game"),
        ("chicken", {"objective": np.eye(3)}, r"scores shaped \(2, 2\)"),
        ("chicken", {"concept": "nash"}, "'nash' is not offered"),
        ("cournot", {"objective": "max_min"}, "oracle game"),
        ("leduc_poker", {"method": "lp", "concept": "efce"}, "too large"),
        ("chicken", {"objective": "max_welfar"}, "Did you mean 'max_welfare'"),
        ("chicken", {"objective": [1, 2, 3]}, "one weight per player"),
        ("chicken", {"objective": "max_gini", "method": "cfr"}, "cannot pursue"),
    ],
)
def test_refusals(game, settings, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.solve(game, **settings)


@pytest.mark.parametrize(
    ("game", "optima"),
    [
        (brute.sheriff(3, 2, 1), [10.188679, 7.916667, 5.316456, 0.789474]),
        (brute.sheriff(5, 2, 1), [10.253243, 4.594017, 3.542601, 0.806452]),
        (brute.sheriff(10, 2, 1), [7.927796, 3.237675, 2.693470, 0.819672]),
        ("signalling", [None, None, 10, 6]),
        ("random_bayesian(types=3,actions=3,seed=1)", [None, None, None, 0.546336]),
    ],
)
def test_published_optima_of_each_concept(game, optima):
    game = ss.load_game(game)
    for concept, optimum in zip(["cce", "efcce", "efce", "ce"], optima, strict=True):
        if optimum is not None:
            result = ss.solve(game, 1e-7, objective="max_welfare", concept=concept)
            assert (result.concept, result.optimal) == (concept, True)
            assert [result.objective_value, result.objective_bound] == pytest.approx(
                [optimum] * 2, abs=1e-6
            )


@settings(max_examples=8)
@given(brute.seeds, st.integers(1, 3), st.sampled_from(["min_welfare", "max_min", "weights"]))
def test_random_trees_reach_the_brute_force_optimum(seed, players, objective):
    rng = np.random.default_rng(seed)
    tree, weights = brute.small_tree(rng, players), rng.normal(size=players)
    payoffs, _ = tree.normal_form(brute.uniform_device(tree.game))
    criteria = {
        "min_welfare": [-np.ones(players)],
        "max_min": np.eye(players),
        "weights": [weights],
    }
    sign, choice = (
        -1 if objective == "min_welfare" else 1,
        weights if objective == "weights" else objective,
    )
    for concept in "ce", "efce", "efcce", "cce":
        best = mediated.best_score(tree.game, payoffs, concept, criteria[objective])
        result = ss.solve(tree.game, 1e-7, objective=choice, concept=concept)
        assert result.optimal
        assert sign * result.objective_bound >= best - 1e-9
        assert sign * result.objective_value == pytest.approx(best, abs=1e-6)


def test_published_matrix_games():
    table = np.array([[2, 6, 2], [1, 5, 1], [2, 4, 3]])
    for concept, each in ("cce", 4), ("efcce", 4), ("efce", 3), ("ce", 3):
        result = ss.solve((table, table.T), objective="max_welfare", concept=concept)
        assert result.values == pytest.approx([each, each])
    fair = ss.solve([[[4, 0], [0, 1]], [[1, 0], [0, 3]]], objective="max_min")
    assert [*fair.values, fair.objective_value, fair.objective_bound] == pytest.approx([2.2] * 4)


def test_a_score_for_each_profile():
    result = ss.solve("chicken", objective=[[1, 0], [0, 0]])  # As many crashes as can be.
    assert (result.objective_value, result.optimal) == (pytest.approx(0.2), True)
    assert result.device.joint()[0, 0] == pytest.approx(0.2)
    assert "a score for each profile" in str(result)


def test_a_false_optimum_from_highs_is_caught_by_its_bound(monkeypatch):
    maximise = highs.maximise
    monkeypatch.setattr(highs, "maximise", lambda scores, *rest: maximise(-scores, *rest))
    result = ss.solve("chicken", objective="max_welfare")
    assert (result.objective_value, result.optimal) == (pytest.approx(10.5), True)
