import itertools

import numpy as np
import pyspiel
import pytest
import scipy.sparse
import threadpoolctl
from hypothesis import assume, given
from hypothesis import strategies as st
from open_spiel.python import policy
from open_spiel.python.algorithms import cfr, exploitability

import spiel_swap as ss
from tests import brute


@given(brute.seeds, st.lists(st.integers(1, 4), min_size=1, max_size=3))
def test_the_gap_is_the_best_of_all_swap_functions(seed, shape):
    rng = np.random.default_rng(seed)
    payoffs = rng.normal(size=(len(shape), *shape))
    device = brute.random_device(ss.load_game(payoffs), rng)
    joint = device.joint()
    gains = [
        max(
            np.sum(joint * (payoffs[player].take(swap, axis=player) - payoffs[player]))
            for swap in itertools.product(range(count), repeat=count)
        )
        for player, count in enumerate(shape)
    ]
    for evaluation in ss.evaluate(device), ss.evaluate(joint, payoffs):
        assert evaluation.kind == "exact"
        assert evaluation.gains == pytest.approx(gains, abs=1e-12)
        assert evaluation.values == pytest.approx([np.sum(joint * own) for own in payoffs])


@given(brute.seeds, st.integers(1, 3), st.booleans())
def test_on_a_tree_it_is_the_gap_of_the_normal_form(seed, players, pure):
    rng = np.random.default_rng(seed)
    tree = brute.RandomTree(rng, players)
    assume(tree.is_small)
    device = brute.random_device(tree.game, rng, pure=pure)
    payoffs, joint = tree.normal_form(device)
    evaluation = ss.evaluate(device)
    assert evaluation.kind == "exact"
    assert evaluation.gains == pytest.approx(brute.swap_gains(payoffs, joint), abs=1e-10)
    assert evaluation.values == pytest.approx([np.sum(joint * own) for own in payoffs])
    assert evaluation.cce_gap <= evaluation.gap <= evaluation.bound


@pytest.mark.parametrize("seed", range(3))
def test_kuhn_agrees_with_openspiel(kuhn, seed):
    game, device = kuhn.openspiel_game, brute.random_device(kuhn, np.random.default_rng(seed))
    evaluation, listed = ss.evaluate(device), device.to_openspiel()
    incentives = pyspiel.ce_dist(game, listed).deviation_incentives
    assert evaluation.gains == pytest.approx(incentives, abs=1e-9)
    assert evaluation.cce_gap <= evaluation.gap <= evaluation.bound
    marginals = ss.openspiel.MarginalPolicy(device)
    assert evaluation.exploitability == pytest.approx(
        exploitability.exploitability(game, marginals)
    )


def test_the_coarse_gap_is_openspiels(kuhn):
    device = brute.random_device(kuhn, np.random.default_rng(0), pure=True)
    incentives = pyspiel.cce_dist(kuhn.openspiel_game, device.to_openspiel()).deviation_incentives
    assert ss.evaluate(device).cce_gap == pytest.approx(max(incentives))


def test_nash_conv_of_three_players_is_openspiels():
    game = pyspiel.load_game("kuhn_poker(players=3)")
    device = brute.random_device(ss.load_game(game), np.random.default_rng(0))
    evaluation = ss.evaluate(device)
    expected = exploitability.nash_conv(game, ss.openspiel.MarginalPolicy(device))
    assert (evaluation.nash_conv, evaluation.exploitability) == (pytest.approx(expected), None)


def test_mixed_atoms_of_a_large_tree_give_a_bound(leduc):
    evaluation = ss.evaluate(brute.random_device(leduc, np.random.default_rng(0)))
    assert evaluation.kind == "bound"
    assert evaluation.cce_gap < evaluation.gap == pytest.approx(evaluation.bound)


def test_published_values(kuhn, leduc):
    for game, nash_conv, gap in (kuhn, 11 / 12, 13 / 24), (leduc, 4.747222, 2.581597):
        uniform = ss.evaluate(brute.uniform_device(game))
        assert (uniform.nash_conv, uniform.gap) == pytest.approx((nash_conv, gap), abs=1e-6)
    payoffs, joint = [[[1, 0], [0, 2], [-1, 1]], np.zeros((3, 2))], [[0.5, 0], [0, 0.25], [0, 0.25]]
    for table in joint, scipy.sparse.csr_array(joint):
        coarse = ss.evaluate(table, payoffs)
        assert (coarse.cce_gap, coarse.gap) == pytest.approx((0, 0.25))
        assert str(coarse.swaps[0]) == "player 0, told 2, plays 1 instead and gains 0.25"


def test_the_extensive_form_equilibrium_of_the_signalling_game_is_no_normal_form_one():
    sender = [[1, 1 - good, good, 1 - bad, bad] for good in (0, 1) for bad in (0, 1)]
    receiver = [[1, 1, 0, 0, 1], [1, 0, 1, 1, 0]]
    signals = [np.eye(4), np.eye(2)[[0, 0, 1, 1]]]
    evaluation = ss.evaluate(ss.Device("signalling", [0.25] * 4, signals, [sender, receiver]))
    assert (*evaluation.values, evaluation.gap) == pytest.approx((3.5, 6.5, 1.5))
    assert "sender, told Y at 'type bad', plays X instead and gains 0.75" in str(evaluation)


def test_policies_of_other_solvers(kuhn):
    game = kuhn.openspiel_game
    python, native = cfr.CFRSolver(game), pyspiel.CFRPlusSolver(game)
    for _ in range(10):
        python.evaluate_and_update_policy()
        native.evaluate_and_update_policy()
    for own in python.average_policy(), policy.UniformRandomPolicy(game):
        assert ss.evaluate(own).nash_conv == pytest.approx(exploitability.nash_conv(game, own))
    for own in native.average_policy(), native.tabular_average_policy():
        assert ss.evaluate(own, game).nash_conv == pytest.approx(pyspiel.nash_conv(game, own))


def test_a_list_on_leduc_agrees_with_ce_dist(leduc):
    listed = brute.random_device(leduc, np.random.default_rng(0), pure=True).to_openspiel()
    expected = pyspiel.ce_dist(leduc.openspiel_game, listed).deviation_incentives
    assert ss.evaluate(listed, "leduc_poker").gains == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("candidate", "game", "cause"),
    [
        ([[0.5, 0.6], [0, -0.1]], "chicken", "negative"),
        ([[0.5, 0.6], [0, 0]], "chicken", "sum to 1, not 1.1"),
        ([[0.5, np.nan], [0, 0]], "chicken", "NaN"),
        ([[0.5, 0.5], [0, 0]], "shapley", "another game"),
        ([[0.5, 0.5], [0, 0]], None, "Pass game="),
        ([[0.5, 0.5], [0, 0]], "kuhn_poker", "is a tree"),
        (ss.Device("chicken", [1], [[[1, 0]]] * 2), "battle_of_the_sexes", "another game.*payoffs"),
        (ss.Device("chicken", [1], [[[1, 0]]] * 2), "kuhn_poker", "another game"),
        (
            pyspiel.UniformRandomPolicy(pyspiel.load_game("kuhn_poker")),
            "leduc_poker",
            "another game",
        ),
        (policy.TabularPolicy(pyspiel.load_game("kuhn_poker")), "leduc_poker", "another game"),
    ],
)
def test_bad_candidates(candidate, game, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.evaluate(candidate, game)


def test_the_number_of_cores_does_not_change_the_last_digit():
    rng = np.random.default_rng(0)
    payoffs, joints = rng.random((2, 200, 200)), rng.dirichlet(np.ones(200**2), 5)
    values = []
    for cores in 1, 2:
        with threadpoolctl.threadpool_limits(cores):
            verdicts = [ss.evaluate(joint.reshape(200, 200), payoffs) for joint in joints]
        values.append([verdict.values.tolist() for verdict in verdicts])
    assert values[0] == values[1]
