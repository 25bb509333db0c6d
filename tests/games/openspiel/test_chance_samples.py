import numpy as np
import pytest

import spiel_swap as ss
from tests import brute


def test_draws_are_seeded_and_approach_the_game():
    first, again, other = (
        ss.load_game("kuhn_poker", chance_samples=3000, seed=s) for s in (0, 0, 1)
    )
    np.testing.assert_array_equal(first.chance, again.chance)
    assert not np.array_equal(first.chance, other.chance)
    assert first.chance == pytest.approx(1 / 6, abs=0.03)


def test_a_draw_deals_the_same_cards_whatever_the_players_do():
    game = ss.load_game("leduc_poker", chance_samples=1)
    keys = [key for key in game.treeplexes[0].keys if "Public" in key]
    assert len(keys) > 1
    assert len({key.split("Public: ")[1][0] for key in keys}) == 1
    assert (game.chance == 1).all()


@pytest.mark.parametrize("concept", ["ce", "efce", "efcce", "cce"])
def test_the_estimate_is_above_the_true_gap(leduc, concept):
    result = brute.solve_quietly("leduc_poker", epsilon=2, chance_samples=3, concept=concept)
    assert result.evaluation.kind == "estimate"
    assert ss.evaluate(result.device, leduc, concept=concept).gap <= result.gap


def test_few_draws_are_not_passed_off_as_the_game(leduc):
    with pytest.warns(ss.ConvergenceWarning, match="Raise chance_samples"):
        result = ss.solve("leduc_poker", epsilon=0.05, chance_samples=3)
    assert result.gap > 0.5
    assert ss.evaluate(result.device, leduc).gap > 0.5


def test_unreached_information_sets_are_played_uniformly(kuhn):
    result = brute.solve_quietly("kuhn_poker", chance_samples=1)
    table = ss.openspiel.MarginalPolicy(result.device).to_tabular()
    seen = {key for tree in result.device.game.treeplexes for key in tree.keys}
    assert len(seen) == 4
    for key in table.state_lookup.keys() - seen:
        assert table.policy_for_key(key).tolist() == [0.5, 0.5]
    assert ss.evaluate(result.device, kuhn).values == pytest.approx(ss.evaluate(table).values)


@pytest.mark.parametrize(
    ("name", "cause"), [("negotiation", "sampled chance"), ("chicken", "only")]
)
def test_refused(name, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.load_game(name, chance_samples=10)
