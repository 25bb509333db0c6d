"""Right answers past every size at which a 16-bit or 32-bit number, or its square, would wrap."""

import numpy as np
import pyspiel
import pytest
import scipy.sparse

import spiel_swap as ss
from spiel_swap.evaluation.concepts import CONCEPTS
from tests import brute, mediated, trees

SIZES = 2**15 + 1, 46_342, 2**16 + 1


def small_case(players):
    """A tree in which all have a move, a device, and its gains by brute force."""
    rng = np.random.default_rng(0)
    while True:
        tree = brute.small_tree(rng, players)
        device = brute.random_device(tree.game, rng, pure=True)
        payoffs, joint = tree.normal_form(device)
        gains = {c: mediated.gains(tree.game, payoffs, joint, c) for c in CONCEPTS[1:]}
        gains["ce"] = brute.swap_gains(payoffs, joint)
        if min(tree.game.num_actions) and gains["cce"].all():
            return device, gains, np.tensordot(payoffs, joint, players)


@pytest.fixture(scope="module", params=[2, 3])
def small(request):
    return small_case(request.param)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.slow
def test_gaps_with_many_information_sets_and_sequences(small, size):
    device, gains, values = small
    stakes = np.random.default_rng(0).random(size)
    large = trees.in_every_copy(device, trees.repeated(device.game, stakes))
    for concept in CONCEPTS:
        evaluation = ss.evaluate(large, concept=concept)
        assert evaluation.kind == "exact"
        assert evaluation.gains == pytest.approx(stakes.mean() * gains[concept])
        assert evaluation.values == pytest.approx(stakes.mean() * values)


@pytest.mark.parametrize("concept", CONCEPTS)
def test_gaps_with_many_atoms_and_components(small, concept):
    device, gains, values = small
    copies = SIZES[-1] // len(device.weights) + 1
    signals = [scipy.sparse.kron(scipy.sparse.eye_array(copies), own) for own in device.signals]
    plans = [np.tile(atoms, (copies, 1)) for atoms in device.plans]
    large = ss.Device(device.game, np.tile(device.weights / copies, copies), signals, plans)
    assert min(*large.num_atoms, len(large.weights)) > 2**16
    evaluation = ss.evaluate(large, concept=concept)
    assert evaluation.gains == pytest.approx(gains[concept])
    assert evaluation.values == pytest.approx(values)


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("others", [(3,), (2, 2)])
def test_a_table_with_many_actions(others, concept, tmp_path):
    payoffs = np.random.default_rng(0).random((1 + len(others), SIZES[-1], *others))
    payoffs[0, -3:] += 1  # The actions that matter have the largest numbers.
    ss.solve(payoffs, 1e-4, concept=concept, output=tmp_path / "wide.npz")
    result = ss.load_result(tmp_path / "wide.npz")
    assert result.device.joint()[-3:].sum() > 0.999
    assert ss.verify(result).ok


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.slow
def test_a_large_tree_is_solved_saved_and_borne_out(small, concept, tmp_path):
    copies = SIZES[-1] // max(small[0].game.num_actions) + 1
    game = trees.repeated(small[0].game, np.linspace(1, 2, copies))
    ss.solve(game, 0.01, concept=concept, output=tmp_path / "large.npz")
    assert ss.verify(ss.load_result(tmp_path / "large.npz")).ok


@pytest.mark.slow
@pytest.mark.parametrize("concept", ["efce", "efcce"])
def test_the_bound_of_a_large_tree(concept):
    room = trees.repeated(trees.trust(0.5), [1])
    game = trees.repeated(room, np.linspace(1, 2, SIZES[-1] // 2 + 1))
    result = ss.solve(game, 0.05, objective=(0, 1), concept=concept)
    assert result.optimal
    assert result.objective_bound == pytest.approx(0, abs=0.5)
    assert result.objective_bound >= 0


def test_the_tables_of_a_large_tree_keep_every_number(small, tmp_path):
    pandas = pytest.importorskip("pandas")
    game = trees.repeated(small[0].game, np.ones(SIZES[-1] // max(small[0].game.num_actions) + 1))
    ss.solve(game, 1.0).export(tmp_path / "ends.csv", table="outcomes")
    table = pandas.read_csv(tmp_path / "ends.csv")
    assert table.filter(like="sequence_").to_numpy().max() > 2**15
    assert table["probability"].sum() == pytest.approx(1)


def test_nine_rounds_of_the_prisoners_dilemma():
    result = ss.solve("repeated_game(stage_game=matrix_pd(),num_repetitions=9)")
    assert result.values == pytest.approx([9, 9], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "value"), [("tic_tac_toe", 0.2968254), ("bargaining(max_turns=2)", 0.23216)]
)
def test_uniform_play_in_large_openspiel_games(name, value):
    check = ss.verify(brute.uniform_device(ss.load_game(name)))
    assert check.ok
    assert check.values[0] == pytest.approx(value, abs=1e-5)


@pytest.mark.slow
def test_a_large_zero_sum_game_of_openspiel():
    result = ss.solve(pyspiel.load_game("oshi_zumo(coins=9,size=2,horizon=20,min_bid=1)"))
    assert result.values == pytest.approx([0, 0], abs=2e-3)
    assert ss.verify(result).ok
