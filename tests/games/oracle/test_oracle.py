import numpy as np
import pytest

import spiel_swap as ss
from spiel_swap.methods.search import budget
from tests import brute
from tests.evaluation.judges.rare import tabulate


def from_table(payoffs, asked=None):
    def payoff(player, profiles):
        if asked is not None:
            asked.append(len(profiles))
        return payoffs[player][tuple(profiles.T)]

    return ss.OracleGame(payoffs.shape[1:], payoff, (0, 1))


@pytest.mark.parametrize("method", ["auto", "multiscale_mwu"])
@pytest.mark.parametrize(
    "name",
    [
        "cournot(num_actions=200)",
        "bertrand(num_actions=200)",
        "all_pay_auction(num_actions=200)",
        "congestion(players=4,num_actions=5)",
    ],
)
@pytest.mark.slow
def test_examples_solve_and_the_table_agrees(name, method):
    game = ss.load_game(name)
    result = ss.solve(game, epsilon=0.02, method=method)
    assert result.evaluation.kind == "exact"
    true_gap = brute.swap_gains(tabulate(game), result.device.joint()).max()
    assert true_gap == pytest.approx(result.gap)
    assert result.gap <= 0.02


def test_example_payoffs():
    profile = np.array([[1, 4], [4, 4]])  # Levels 0.2 and 0.5; then a tie at 0.5.
    expected = {
        "cournot": [[0.24, 0], [0.6, 0]],
        "bertrand": [[0.2, 0.25], [0, 0.25]],
        "all_pay_auction": [[0.4, 0.5], [0.6, 0.425]],
    }
    for name, payoffs in expected.items():
        game = ss.load_game(f"{name}(num_actions=10)")
        assert np.array([game.payoff(p, profile) for p in (0, 1)]) == pytest.approx(
            np.array(payoffs)
        )


def test_twenty_players_reach_a_pure_equilibrium():
    result = ss.solve("congestion")
    game, profile = result.device.game, np.array(result.device.sample(0))
    for player in range(20):
        deviations = np.tile(profile, (50, 1))
        deviations[:, player] = range(50)
        payoffs = game.payoff(player, deviations)
        assert payoffs[profile[player]] == pytest.approx(payoffs.max())


def test_the_time_limit_leaves_room_to_judge_the_last_device(monkeypatch):
    game, asked = ss.load_game("cournot(num_actions=20000)"), [0]

    def payoff(player, profiles):
        asked[0] += len(profiles)
        return game.payoff(player, profiles)

    # A clock that counts queries, on which the first round alone would take 40 seconds.
    monkeypatch.setattr(budget, "now", lambda: asked[0] / 1e6)
    result = brute.solve_quietly(ss.OracleGame(game.num_actions, payoff, (0, 1)), 0, time_limit=20)
    assert (result.method, result.ending) == ("multiscale_rm", "time_limit")
    assert result.evaluation.cce_gap < 0.02
    assert result.gap < 0.3  # So few queries leave a wide margin.
    assert result.queries <= 20.5e6


def test_every_query_is_counted():
    asked = []
    result = ss.solve(from_table(np.random.default_rng(0).random((2, 40, 30)), asked), 0.02)
    assert result.queries == sum(asked) > 0


def test_queries_grow_with_the_actions_and_not_with_the_table():
    few, many = (ss.solve(f"cournot(num_actions={n})", 0.02).queries for n in (2000, 20_000))
    assert many < 13 * few
    assert many < 0.1 * 2 * 20_000**2


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda p: np.where(p[:, 0] == 3, np.nan, 0), r"NaN for player 0 at the profile \(3, \d\)"),
        (
            lambda p: np.where(p[:, 0] == 3, 2, 0),
            r"2 for player 0 at the profile \(3, \d\), outside",
        ),
        (lambda p: p * 0, r"shape \(\d+, 2\).*profile \(0, \d\)"),
        (lambda p: None, r"profile \(0, \d\) must hold real numbers"),
    ],
)
def test_a_bad_answer_shows_the_profile(answer, message):
    with pytest.raises(ss.InputError, match=message):
        ss.solve(ss.OracleGame([5, 5], lambda player, profiles: answer(profiles), (0, 1)))


@pytest.mark.parametrize(
    "settings", [{"method": "lp"}, {"method": "cfr"}, {"objective": "max_gini"}]
)
def test_what_needs_a_table_is_refused(settings):
    with pytest.raises(ss.UnsupportedGameError, match="oracle game"):
        ss.solve("cournot(num_actions=10)", **settings)
