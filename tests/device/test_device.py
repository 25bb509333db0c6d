import collections

import numpy as np
import pyspiel
import pytest

import spiel_swap as ss
from tests import brute


def test_samples_follow_the_joint_distribution():
    rng = np.random.default_rng(0)
    device = brute.random_device(ss.load_game(np.zeros((3, 2, 3, 2))), rng)
    counts = collections.Counter(device.sample(rng) for _ in range(4000))
    for profile, chance in np.ndenumerate(device.joint()):
        assert counts[profile] / 4000 == pytest.approx(chance, abs=0.025)


def test_atoms_and_samples_use_openspiels_keys_and_actions(leduc):
    device = brute.random_device(leduc, np.random.default_rng(0))
    state = leduc.openspiel_game.new_initial_state().child(0).child(1)
    key = state.information_state_string()
    assert list(device.atom(0, 1)[key]) == state.legal_actions() == [1, 2]
    assert device.sample(0)[0][key] in state.legal_actions()


@pytest.mark.parametrize("name", ["matrix_bos", "matching_pennies_3p", brute.GOOFSPIEL.format(3)])
def test_simultaneous_games_export_to_their_turn_based_form(name):
    device = brute.random_device(ss.load_game(name), np.random.default_rng(0), pure=True)
    turn_based, listed = (
        pyspiel.convert_to_turn_based(pyspiel.load_game(name)),
        device.to_openspiel(),
    )
    expected = pyspiel.ce_dist(turn_based, listed).deviation_incentives
    assert ss.evaluate(device).gains == pytest.approx(expected, abs=1e-9)
    assert ss.evaluate(listed, name).gains == pytest.approx(expected, abs=1e-9)


def test_a_long_export_needs_samples_and_is_a_worse_device(leduc):
    result = ss.solve(leduc)
    with pytest.raises(ss.TooLargeError, match="samples=N"):
        result.device.to_openspiel()
    assert ss.evaluate(result.device.to_openspiel(samples=10), leduc).gap > 100 * result.gap


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("chicken", [0.5], [[[1, 0]]] * 2), "weights must sum to 1"),
        (("chicken", [1], [[[1, 1]]] * 2), "row of signals"),
        (("chicken", [1], [[[2, -1]]] * 2), "negative"),
        (("chicken", [1], [[[1, 0, 0]]] * 2), "another game"),
        (("kuhn_poker", [1], [[[1]]] * 2, [np.ones((1, 13))] * 2), "sequence form"),
    ],
)
def test_malformed(arguments, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.Device(*arguments)


def test_a_legacy_random_state_seeds_a_draw(kuhn):
    device = brute.uniform_device(kuhn)
    first, again, other = (device.sample(np.random.RandomState(seed)) for seed in (0, 0, 1))
    assert first == again != other
