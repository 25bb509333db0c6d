"""Deviation ratings jump at ties, so these tables are judged in rational arithmetic."""

import warnings

import hypothesis
import hypothesis.strategies as st
import numpy as np
import pandas as pd
import pytest
from hypothesis.extra.numpy import array_shapes, arrays

import spiel_swap as ss
from tests.ratings import exact

WINS = [
    [5, 10, 3, 1, 6, 7, 8, 7],
    [0, 5, 10, 10, 9, 7, 10, 0],
    [7, 0, 5, 8, 5, 9, 0, 7],
    [9, 0, 2, 5, 10, 3, 8, 10],
    [4, 1, 5, 0, 5, 5, 8, 10],
    [3, 3, 1, 7, 5, 5, 10, 1],
    [2, 0, 10, 2, 2, 0, 5, 0],
    [3, 10, 3, 0, 0, 9, 10, 5],
]
NEAR = [[1, 0.0002, 0.0001], [0.5002, 1.0001, 0.0002], [0, 1.0002, 0.0002], [1, 0.5, 1.0001]]
NEARER = [
    [0.5, 1.000000001, 1],
    [0.500000001, 0.5, 0.500000001],
    [0.5, 0.999999999, 0.499999999],
    [1.000000001, -1e-9, 0.500000001],
]

pytestmark = pytest.mark.filterwarnings("ignore:.*counts for far more")

kinds = st.sampled_from(["tasks", "agents"])
seeds = st.integers(0, 2**32 - 1)


def rated(scores, against):
    ratings = ss.rate(scores, against=against).agents
    return np.array([ratings[agent] for agent in range(len(ratings))])


def coarse_table(rng, against):
    """Scores of 0, 0.5 or 1, which make many ties."""
    agents, tasks = rng.integers(2, 5), rng.integers(1, 4)
    return rng.integers(0, 3, (agents, tasks if against == "tasks" else agents)) / 2


def assert_exact_in_any_order(scores, against, rng):
    expected = exact.ratings(exact.fractions(scores), against)
    agents = rng.permutation(len(scores))
    others = rng.permutation(scores.shape[1]) if against == "tasks" else agents
    slack = 2 * ss.rate(scores, against=against).precision
    assert rated(scores, against) == pytest.approx(expected, abs=slack, rel=1e-9)
    shuffled = rated(scores[np.ix_(agents, others)], against)
    assert shuffled == pytest.approx(expected[agents], abs=slack, rel=1e-9)


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        (NEAR, [-0.79983876, -0.13338311, -0.13338311, -0.13338311]),
        (NEARER, [-1 / 7, -5 / 14, -2 / 7, -1 / 7]),
        (
            [[2e-6, 0.500001, 1.000001], [1, 2e-6, 1.000001], [2e-6, 0.500002, 1]],
            [-1e-6, -0.249998, -1e-6],
        ),
        ([[0.71, 0.03], [-999999999, 0.6]], [-0.38, -0.38]),
    ],
)
def test_known_near_ties(scores, expected):
    assert rated(scores, "tasks") == pytest.approx(expected, abs=1e-8)
    assert exact.ratings(exact.fractions(scores), "tasks") == pytest.approx(expected, abs=1e-8)


@hypothesis.given(kinds, st.integers(4, 12), seeds)
def test_near_ties_get_the_ratings_of_rational_arithmetic(against, decimals, seed):
    rng = np.random.default_rng(seed)
    coarse = coarse_table(rng, against)
    scores = (coarse + rng.integers(-1, 3, coarse.shape) * 10.0**-decimals).round(decimals)
    assert_exact_in_any_order(scores, against, rng)


@hypothesis.given(kinds, st.integers(1, 12), seeds)
def test_a_column_on_another_scale_gets_the_ratings_of_rational_arithmetic(against, power, seed):
    rng = np.random.default_rng(seed)
    hundredths = rng.integers(0, 100, coarse_table(rng, against).shape)
    hundredths[:, 0] *= 10**power
    assert_exact_in_any_order(hundredths / 100, against, rng)


def test_one_huge_task_leaves_the_order_of_a_larger_table_alone():
    scores = np.random.default_rng(0).random((12, 10)) * ([7e10] + [1] * 9)
    assert rated(scores[::-1, ::-1], "tasks")[::-1] == pytest.approx(rated(scores, "tasks"))


@pytest.mark.parametrize("holder", [np.asarray, pd.DataFrame])
def test_a_float32_is_the_decimal_that_it_prints_as(holder):
    wins = np.array(WINS) / 10
    assert (rated(holder(wins.astype(np.float32)), "agents") == rated(wins, "agents")).all()


@pytest.mark.parametrize("seed", range(20))
def test_near_copies_converge_and_are_rated_alike(seed):
    scores = np.random.default_rng(seed).random((12, 10))
    ratings = rated(np.vstack([scores, scores[:6].astype(np.float32)]), "tasks")
    assert ratings[12:] == pytest.approx(ratings[:6], abs=1e-6)


def test_ratings_that_the_last_bits_decide_are_not_settled_and_the_remedy_works():
    scores = np.array([[2, 2, 0, 1], [0, 0, 0, 2], [2, 1, 1, 1], [1, 0, 0, 0]]) * np.pi + np.e
    with pytest.warns(ss.ConvergenceWarning, match=r"last bits decide.*Round the scores"):
        board = ss.rate(scores, against="agents")
    assert (board.converged, board.ending) == (False, "finished")
    assert ss.rate(scores.round(12), against="agents").converged


@hypothesis.given(
    arrays(
        float, array_shapes(min_dims=2, max_dims=2, max_side=4), elements=st.floats(-1e30, 1e30)
    ),
    kinds,
)
def test_any_finite_table_gets_a_leaderboard(scores, against):
    if against == "agents":
        scores = scores[: min(scores.shape), : min(scores.shape)]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        board = ss.rate(scores, against=against)
    assert board.ending == "finished"
    assert max(board.agents.values()) <= 0
    assert "rating" in str(board)
