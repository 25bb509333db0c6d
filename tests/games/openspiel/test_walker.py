from fractions import Fraction

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy
from open_spiel.python.algorithms import expected_game_score

import spiel_swap as ss
from spiel_swap.games.openspiel import walker
from tests import brute
from tests.games.openspiel.written import Signal, Written, styled


def returns_as(convert):
    return {"returns": lambda self: convert(Signal.returns(self))}


def sharing_a_list(self, game):
    Signal.__init__(self, game)
    self.moves = game.moves


def fails(self, *arguments):
    raise NotImplementedError


STYLES = {
    "no action names": {},
    "names that raise": {"_action_to_string": fails},
    "array returns": returns_as(np.array),
    "tuple returns": returns_as(tuple),
    "float32 returns": returns_as(lambda values: list(np.float32(values))),
    "fraction returns": returns_as(lambda values: list(map(Fraction, values))),
    "numpy outcomes": {"chance_outcomes": lambda _: zip(np.arange(2), [0.25, 0.75], strict=True)},
    "dict outcomes": {"chance_outcomes": lambda _: {0: Fraction(1, 4), 1: 0.75}.items()},
    "repeated outcomes": {"chance_outcomes": lambda _: [(card, 0.25) for card in (0, 1, 1, 1)]},
    "array actions": {"legal_actions": lambda self, player=None: np.arange(2)},
    "range actions": {"legal_actions": lambda self, player=None: range(2)},
    "actions in a changing order": {"_legal_actions": lambda s, _: [s.moves[0], 1 - s.moves[0]]},
    "no terminal player": {"current_player": lambda s: np.int64([-1, 0, 1, 0][len(s.moves)])},
    "tuple keys": {"information_state_string": lambda s, player: (player, s.moves[player])},
    "attributes that hide methods": {"history": (), "num_players": 2},
    "a root that shares a list": {"__init__": sharing_a_list},
}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("chance_samples", [None, 20])
def test_every_style_is_the_same_game(style, chance_samples):
    source = styled(**STYLES[style])
    options = {"chance_samples": chance_samples, "perfect_recall": chance_samples is None}
    game, plain = (ss.load_game(one, **options) for one in (source, Written()))
    assert set(game.treeplexes[0].action_names) == {"0", "1"}
    device = brute.solve_quietly(game, 1e-3, objective=None if chance_samples else [1, 1]).device
    assert ss.evaluate(brute.uniform_device(game)).values == pytest.approx(
        ss.evaluate(brute.uniform_device(plain)).values
    )
    if not chance_samples:
        state = source.new_initial_state().child(1)
        assert ss.openspiel.Mediator(device).recommendation(state, 0) in (0, 1)
        assert ss.evaluate(device).values == pytest.approx([2, 0.75], abs=0.01)


def test_a_written_game_has_openspiels_values():
    game = Written()
    uniform = [policy.UniformRandomPolicy(game)] * 2
    expected = expected_game_score.policy_value(game.new_initial_state(), uniform)
    assert ss.evaluate(uniform[0]).values == pytest.approx(expected)


def test_the_iterated_prisoners_dilemma():
    result = ss.solve("python_iterated_prisoners_dilemma(max_game_length=2)", 1e-6)
    assert result.values == pytest.approx([1.875, 1.875], abs=1e-4)


@pytest.mark.parametrize(
    ("methods", "cause"),
    [
        ({"returns": lambda _: [1.0]}, "one number a player"),
        ({"returns": lambda _: None}, "one number a player"),
        ({"returns": lambda _: ["won", "lost"]}, "one number a player"),
        ({"returns": lambda _: [np.nan, 0]}, "NaN"),
        ({"chance_outcomes": lambda _: [(0, 0.5), (1, 0.4)]}, "sum to 0.9"),
        ({"chance_outcomes": lambda _: [(0, 1.5), (1, -0.5)]}, "least is -0.5"),
        ({"chance_outcomes": lambda _: []}, "offers no action"),
        ({"_legal_actions": lambda *_: []}, "offers no action"),
        ({"_legal_actions": lambda *_: [0, 0]}, "one action id twice"),
        ({"_legal_actions": lambda s, _: [0, 1][s.moves[0] :]}, "different legal actions"),
        ({"current_player": lambda s: [-1, 0, 2, -4][len(s.moves)]}, "Count players from 0"),
        ({"_apply_action": lambda self, _: 1 / 0}, "ZeroDivisionError at test_walker.py, line"),
    ],
)
def test_refusals_are_true(methods, cause):
    with pytest.raises(ss.InputError, match=cause):
        ss.load_game(styled(**methods))


@pytest.mark.parametrize("fault", [KeyError, RuntimeError, TypeError])
@pytest.mark.parametrize("where", ["checked_actions", "chance_outcomes"])
def test_a_fault_of_ours_keeps_its_traceback(fault, where, monkeypatch):
    def broken(*arguments):
        raise fault("ours")

    monkeypatch.setattr(walker, where, broken)
    with pytest.raises(fault, match="ours"):
        ss.load_game("kuhn_poker")


@pytest.mark.parametrize(
    "nodes",
    [
        'p "" 1 1 "" { "x" "x" } 0\nt "" 1 "" { 1 -1 }\nt "" 2 "" { 4 -4 }\n',
        'c "" 1 "" { "" 0.5 "" 0.5 } 0\nt "" 1 "" { 1 -1 }\nt "" 2 "" { 4 -4 }\n',
    ],
)
def test_labels_that_openspiels_reader_merges_are_refused(nodes):
    with pytest.raises(ss.UnsupportedGameError, match="pass the path of the file"):
        ss.load_game(pyspiel.load_efg_game('EFG 2 R "" { "a" "b" }\n' + nodes))
