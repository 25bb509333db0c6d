"""The ratings themselves, against plain programs and published values."""

import cvxpy
import hypothesis
import hypothesis.strategies as st
import numpy as np
import pytest
import scipy.optimize
from hypothesis.extra.numpy import array_shapes, arrays

import spiel_swap as ss
from spiel_swap._runtime import memory
from spiel_swap.methods.search import OutOfTime
from spiel_swap.ratings import rating
from spiel_swap.ratings.deviation import settling
from tests.ratings.exact import gain_matrix, task_game

WINS = np.array([[50, 60, 35, 80], [40, 50, 70, 70], [65, 30, 50, 60], [20, 30, 40, 50]]) / 100
SCORES = np.array([[0.9, 0.2, 0.5], [0.6, 0.7, 0.4], [0.3, 0.6, 0.9], [0.2, 0.1, 0.3]])

# Few different scores make many ties.
tables = arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=6), elements=st.integers(0, 4))
squares = st.integers(2, 6).flatmap(lambda n: arrays(float, (n, n), elements=st.integers(0, 4)))


def in_order(ratings):
    return np.array([ratings[name] for name in range(len(ratings))])


def rated(data, against=None, **settings):
    return in_order(ss.rate(data, against=against, **settings).agents)


def by_definition(payoffs):
    """The iterated program. It freezes a gain that no solution lowers, and reads no multiplier."""
    gains = gain_matrix(payoffs)
    caps, width = np.full(len(gains), np.nan), gains.shape[1]

    def least(costs, rows, bounds):
        equal = [[1.0] * width + [0.0]]
        limits = [(0, None)] * width + [(None, None)]
        return scipy.optimize.linprog(costs, rows, bounds, equal, [1], limits).fun

    while (free := np.isnan(caps)).any():
        level = least([0] * width + [1], np.c_[gains, -1.0 * free], np.nan_to_num(caps))
        rows, bounds = np.c_[gains, np.zeros(len(gains))], np.where(free, level, caps)
        for row in np.flatnonzero(free):
            if least(rows[row], rows, bounds) > level - 1e-8:
                caps[row] = level
    return caps


def test_published_values():
    cycle = np.array([[-8, -2, 4], [2, -8, -1], [-4, 1, -8]])
    assert rated((cycle, cycle.T)) == pytest.approx([-680 / 241] * 3)
    assert sorted(ss.rate("chicken").agents.values()) == pytest.approx([-1, -0.5])
    assert rated(WINS, "agents") == pytest.approx([0, 0, 0, -2 / 9])
    board = ss.rate(SCORES)
    assert in_order(board.agents) == pytest.approx([-0.1235915] * 3 + [-0.4935915], abs=1e-7)
    assert in_order(board.players[2]) == pytest.approx([-0.1235915] * 3, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["tasks", "agents", "wins", "game"])
def test_deviation_ratings_are_those_of_the_plain_program(kind, seed):
    rng = np.random.default_rng(seed)
    shape = {"tasks": (4, 4), "game": (3, 3, 4, 2)}.get(kind, (6, 6))
    table = rng.integers(0, 3, shape) if seed % 2 else rng.random(shape)
    if kind == "game":
        data = payoffs = table[:, [0, 1, 2, 1]]
    elif kind == "tasks":
        data = table[[0, 1, 2, 3, 1]]
        payoffs = task_game(data)
    else:
        copied = np.ix_(*[[0, 1, 2, 3, 4, 5, 2]] * 2)
        data = (table - table.T if kind == "wins" else table)[copied]
        payoffs = np.array([data, data.T])
    board = ss.rate(data, against={"game": None, "wins": "agents"}.get(kind, kind))
    ratings = np.concatenate(list(map(in_order, board.players)))
    assert ratings == pytest.approx(by_definition(payoffs), abs=1e-6)
    assert ratings == pytest.approx(gain_matrix(payoffs) @ board.device.joint().ravel(), abs=1e-7)


@hypothesis.given(tables, st.randoms())
def test_copies_order_and_constants_change_no_rating_on_tasks(scores, random):
    agents, tasks = ([*range(size), random.randrange(size)] for size in scores.shape)
    random.shuffle(agents)
    random.shuffle(tasks)
    changed = scores[np.ix_(agents, tasks)] + [random.randrange(-9, 9) for _ in tasks]
    assert rated(changed, "tasks") == pytest.approx(rated(scores, "tasks")[agents], abs=1e-7)


@hypothesis.given(squares, st.randoms())
def test_copies_and_order_change_no_rating_against_agents(scores, random):
    agents = [*range(len(scores)), random.randrange(len(scores))]
    random.shuffle(agents)
    changed = scores[np.ix_(agents, agents)]
    assert rated(changed, "agents") == pytest.approx(rated(scores, "agents")[agents], abs=1e-7)


@pytest.mark.parametrize("method", ["deviation", "max_entropy"])
@hypothesis.given(tables, st.randoms())
def test_a_dominated_agent_never_ranks_higher(method, scores, random):
    worse = scores[0] - [random.randrange(2) for _ in scores[0]]
    ranks = ss.rate(np.vstack([scores, worse]), method, against="tasks").ranks
    assert ranks[len(scores)] >= ranks[0]


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_ratings_are_in_the_units_of_the_scores(scale):
    assert rated(scale * SCORES) / scale == pytest.approx(rated(SCORES))


def test_copies_share_their_weight():
    weights = ss.rate(SCORES[np.ix_([0, 1, 2, 3, 0], [0, 1, 2, 1])]).weights
    assert weights[0][0] == weights[0][4] > 0
    assert weights[2][1] == weights[2][3] > 0


@pytest.mark.parametrize("seed", range(2))
def test_max_entropy_ratings_are_those_of_a_conic_solver(seed):
    scores = np.random.default_rng(seed).random((4, 3))
    payoffs = task_game(scores)
    joint, swaps = cvxpy.Variable(payoffs[0].size), []
    for player, told in enumerate(np.indices(payoffs[0].shape)):
        for action, instead in np.ndindex(payoffs.shape[1 + player], payoffs.shape[1 + player]):
            gains = payoffs[player].take([instead], axis=player) - payoffs[player]
            swaps.append((gains * (told == action)).ravel())
    entropy = cvxpy.Maximize(cvxpy.sum(cvxpy.entr(joint)))
    cvxpy.Problem(entropy, [np.array(swaps) @ joint <= 0, cvxpy.sum(joint) == 1]).solve()
    expected = (gain_matrix(payoffs) @ joint.value)[:4]
    assert rated(scores, method="max_entropy") == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("shape", "method"), [((50, 100), "deviation"), ((8, 12), "max_entropy")])
def test_the_second_judge_bears_out_the_equilibrium(shape, method):
    board = ss.rate(np.random.default_rng(0).random(shape), method)
    check = ss.verify(board.device, concept=board.evaluation.concept)
    assert board.converged
    assert check.ok
    assert check.gap <= 1e-7


@pytest.mark.parametrize("method", ["deviation", "max_entropy"])
def test_a_run_that_is_cut_short_says_so(method, no_grace):
    with pytest.warns(ss.ConvergenceWarning, match=r"time limit ran out.* not final"):
        board = ss.rate(np.random.default_rng(0).random((12, 30)), method, time_limit=0)
    assert (board.converged, board.ending) == (False, "time_limit")
    assert board.gap == pytest.approx(ss.verify(board.device, concept=board.evaluation.concept).gap)
    assert "not final" in str(board)


def test_an_equilibrium_is_not_enough_until_every_round_is_done(monkeypatch):
    def stop(*_):
        raise OutOfTime

    monkeypatch.setattr(settling, "only_solution", stop)
    with pytest.warns(ss.ConvergenceWarning, match="not final"):
        board = ss.rate(SCORES)
    assert board.gap <= 1e-9
    assert not board.converged


def test_ctrl_c_keeps_the_leaderboard_so_far(monkeypatch):
    def press(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(settling, "only_solution", press)
    with pytest.raises(ss.Interrupted) as interruption:
        ss.rate(SCORES)
    assert "was interrupted" in str(interruption.value.result)


def test_ctrl_c_in_the_last_audit_keeps_the_solved_leaderboard(monkeypatch):
    expected, audit = ss.rate(SCORES).agents, rating.standings_of

    def press_once(*_):
        monkeypatch.setattr(rating, "standings_of", audit)
        raise KeyboardInterrupt

    monkeypatch.setattr(rating, "standings_of", press_once)
    with pytest.raises(ss.Interrupted) as interruption:
        ss.rate(SCORES)
    assert interruption.value.result.is_solved
    assert interruption.value.result.agents == expected


@pytest.mark.parametrize("method", ["deviation", "max_entropy"])
def test_a_table_that_will_not_fit_in_memory_is_refused_beforehand(method, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 5e8)
    with pytest.raises(ss.TooLargeError, match=r"100 x 100 x 5,000 profiles.*Rate fewer"):
        ss.rate(np.random.default_rng(0).random((100, 5000)), method)


def test_too_many_tasks_for_the_most_entropy_get_a_remedy_that_works():
    scores = np.random.default_rng(0).random((2, 5000))
    with pytest.raises(ss.TooLargeError, match="method='deviation'"):
        ss.rate(scores, "max_entropy")
    assert ss.rate(scores, "deviation").converged


@pytest.mark.slow
def test_a_table_of_the_documented_size_is_audited_when_its_time_is_up():
    with pytest.warns(ss.ConvergenceWarning, match="time limit"):
        board = ss.rate(np.random.default_rng(0).random((100, 5000)), time_limit=5)
    assert (len(board.agents), board.evaluation.kind) == (100, "exact")


@pytest.mark.parametrize("method", ["deviation", "max_entropy"])
@pytest.mark.parametrize("table", [[[3.0, 1.0]], np.ones((3, 2))])
def test_a_lone_agent_and_equal_agents_have_ratings_of_0(table, method):
    assert set(ss.rate(table, method).agents.values()) == {0}
