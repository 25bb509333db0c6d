import numpy as np
import pyspiel
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import spiel_swap as ss
from tests import brute, mediated

CONCEPTS = "cce", "efcce", "efce", "ce"


@given(brute.seeds, st.integers(1, 3), st.booleans())
def test_gains_are_those_of_the_best_deviation_in_the_mediated_game(seed, players, pure):
    rng = np.random.default_rng(seed)
    tree = brute.RandomTree(rng, players)
    assume(tree.is_small and max(t.num_infosets for t in tree.game.treeplexes) <= 4)
    device = brute.random_device(tree.game, rng, pure=pure)
    for concept in CONCEPTS[:3]:
        evaluation = ss.evaluate(device, concept=concept)
        expected = mediated.gains(tree.game, *tree.normal_form(device), concept)
        assert (evaluation.kind, evaluation.concept) == ("exact", concept)
        assert evaluation.gains == pytest.approx(expected, abs=1e-10)


@given(brute.seeds, st.integers(1, 3), st.booleans())
def test_each_concept_is_weaker_than_the_next(seed, players, pure):
    rng = np.random.default_rng(seed)
    device = brute.random_device(brute.RandomTree(rng, players).game, rng, pure=pure)
    gains = [ss.evaluate(device, concept=concept).gains for concept in CONCEPTS]
    assert np.diff(gains, axis=0).min() >= -1e-12


@pytest.mark.parametrize("name", ["kuhn_poker(players=3)", "leduc_poker"])
def test_cce_is_openspiels(name):
    game = pyspiel.load_game(name)
    device = brute.random_device(ss.load_game(game), np.random.default_rng(0), 2, 2, pure=True)
    expected = pyspiel.cce_dist(game, device.to_openspiel()).deviation_incentives
    assert ss.evaluate(device, concept="cce").gains == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("concept", CONCEPTS)
def test_a_product_has_one_gap_however_it_is_written(leduc, concept):
    once = brute.uniform_device(leduc)
    twice = ss.Device(leduc, [1], [[[0.3, 0.7]]] * 2, [np.vstack([p, p]) for p in once.plans])
    for device in once, twice:
        assert ss.evaluate(device, concept=concept).gap == pytest.approx(2.581597, abs=1e-6)


def test_the_signalling_device_is_an_efce_and_no_ce():
    sender = [[1, 1 - good, good, 1 - bad, bad] for good in (0, 1) for bad in (0, 1)]
    receiver = [[1, 1, 0, 0, 1], [1, 0, 1, 1, 0]]
    device = ss.Device(
        "signalling", [0.25] * 4, [np.eye(4), np.eye(2)[[0, 0, 1, 1]]], [sender, receiver]
    )
    gaps = [ss.evaluate(device, concept=concept).gap for concept in (*CONCEPTS, "NFCE")]
    assert gaps == pytest.approx([0, 0, 0, 1.5, 1.5])


@pytest.mark.parametrize(
    ("concept", "words"),
    [
        ("efce", "receiver, told accept at 'signal X', plays refuse instead and gains 1.5"),
        ("efcce", "receiver, told nothing yet at 'signal X', plays refuse instead and gains 1.5"),
        ("cce", "sender, told nothing, plays "),
    ],
)
def test_deviations_are_told_in_the_games_words(concept, words):
    sender, receiver = [[1, 0, 1, 1, 0]], [[1, 1, 0, 0, 1], [1, 0, 1, 0, 1]]
    device = ss.Device("signalling", [1], [[[1]], [[0.5, 0.5]]], [sender, receiver])
    assert words in str(ss.evaluate(device, concept=concept))


def test_ratings_and_concepts_of_a_matrix_game():
    payoffs, joint = [[[1, 0], [0, 2], [-1, 1]], np.zeros((3, 2))], [[0.5, 0], [0, 0.25], [0, 0.25]]
    verdicts = [ss.evaluate(joint, payoffs, concept=concept) for concept in CONCEPTS]
    assert [verdict.gap for verdict in verdicts] == pytest.approx([0, 0, 0.25, 0.25])
    assert verdicts[0].ratings[0] == pytest.approx(np.array([0.5, 1, 0]) - 1.25)
    assert verdicts[0].to_dict()["ratings"][1] == [0, 0]
    with pytest.raises(ss.InputError, match="Did you mean 'efce'"):
        ss.evaluate(joint, payoffs, concept="efec")
