"""The explorer's figures, against play-outs of every pure profile of small random trees."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import spiel_swap as ss
from spiel_swap.output.views import lines
from spiel_swap.output.views.advice import advice_in_play
from spiel_swap.output.views.disobedience import Disobedience
from tests import brute, mediated


class PlayOuts:
    """Tables shaped ``[the player's full strategies, the others' profiles]``."""

    def __init__(self, tree, device, player):
        self.own = tree.game.treeplexes[player]
        self.strategies = np.array(brute.full_strategies(self.own)[0])
        self._tree, self._player = tree, player
        self.joint = self._unfolded(tree.normal_form(device)[1])

    def at(self, infoset):
        """The probability of passing through ``infoset``, and that times the payoff."""
        treeplexes = self._tree.game.treeplexes
        listed = [
            [dict(zip(own.keys, one, strict=True)) for one in brute.full_strategies(own)[0]]
            for own in treeplexes
        ]
        key = self.own.keys[infoset]
        both = [self._walk(self._tree.root, one, key) for one in itertools.product(*listed)]
        return [
            self._unfolded(np.reshape(one, list(map(len, listed)))) for one in np.transpose(both)
        ]

    def _walk(self, node, profile, wanted):
        kind, detail, children = node
        if kind == "t":
            return np.zeros(2)
        if kind == "c":
            first, second = (self._walk(child, profile, wanted) for child in children)
            return detail * first + (1 - detail) * second
        key = f"{detail[0] + 1}:{detail[1]}"
        if key == wanted:
            return np.array([1, self._tree.value(node, profile)[self._player]])
        return self._walk(children[profile[detail[0]][key]], profile, wanted)

    def leads_to(self, infoset):
        """Which strategies do not themselves rule it out."""
        return brute.full_strategies(self.own)[1][:, self.own.parent_sequence[infoset]] > 0

    def _unfolded(self, table):
        return np.moveaxis(table, self._player, 0).reshape(len(self.strategies), -1)


@settings(max_examples=15)
@given(brute.seeds, st.integers(2, 3), st.booleans(), st.sampled_from([1, 3]))
def test_every_concept_against_brute_force(seed, players, pure, atoms):
    rng = np.random.default_rng(seed)
    tree = brute.RandomTree(rng, players)
    player = int(np.argmax([own.num_infosets for own in tree.game.treeplexes]))
    own = tree.game.treeplexes[player]
    assume(sum(one.num_infosets for one in tree.game.treeplexes) <= 7)
    assume(any(mediated.children(own, sequence) for sequence in range(1, own.num_sequences)))
    device = brute.random_device(tree.game, rng, atoms=atoms, pure=pure)
    reach, plays = lines.terminal_probabilities(device), PlayOuts(tree, device, player)
    advice = advice_in_play(device, reach)[player]
    ce, efce, efcce, cce = (
        Disobedience(device, player, concept, reach) for concept in ("ce", "efce", "efcce", "cce")
    )
    for infoset in range(own.num_infosets):
        passing, earning = plays.at(infoset)
        comes, choice = plays.leads_to(infoset), plays.strategies[:, infoset]
        reached = np.vdot(plays.joint, passing)
        assert advice.reached[infoset] == pytest.approx(reached)
        if not reached:
            continue
        expected = plays.joint @ earning.T  # [strategy told, strategy played]
        assert efcce.obeying_untold()[infoset] * reached == pytest.approx(np.trace(expected))
        for action, sequence in enumerate(own.sequences(infoset)):
            does = comes & (choice == action)
            untold = expected[comes][:, does].sum(axis=0).max()
            assert efcce.before_advice()[sequence] * reached == pytest.approx(untold)
            alone = (plays.joint @ passing.T)[:, does].sum(axis=0)[0]
            best = expected[:, does].sum(axis=0).max()
            assert cce.before_advice()[sequence] * alone == pytest.approx(best)
            if not (often := np.vdot(plays.joint[does], passing[does])):
                continue
            assert advice.shares[sequence] * reached == pytest.approx(often)
            obeying = np.diag(expected)[does]
            assert ce.obeying()[sequence] * often == pytest.approx(obeying.sum())
            told = own.first_sequence[:-1].astype(int) + action
            other = own.sequences(infoset)[1 - action]
            instead = expected[does][:, comes & ~does]
            assert efce.after_advice(told)[other] * often == pytest.approx(instead.sum(0).max())
            assert ce.after_advice(told)[other] * often == pytest.approx(instead.max(1).sum())
            if pure or atoms > 1:  # A lone atom's mistakes are counted only where they are made.
                selective = np.maximum(instead.max(axis=1) - obeying, 0).sum()
                assert ce.selective_gains(told)[infoset] * often == pytest.approx(selective)


def test_too_many_strategies_give_a_bound(leduc):
    device = brute.random_device(leduc, np.random.default_rng(0))
    reach = lines.terminal_probabilities(device)
    ce, efce = (Disobedience(device, 0, concept, reach) for concept in ("ce", "efce"))
    told = leduc.treeplexes[0].first_sequence[:-1].astype(int)
    assert (ce.is_bound, efce.is_bound) == (True, False)
    assert (ce.after_advice(told) >= efce.after_advice(told) - 1e-9)[1:].all()


def test_a_huge_constant_costs_no_precision(kuhn):
    device = brute.random_device(kuhn, np.random.default_rng(0))
    moved = ss.Device(
        kuhn.with_payoffs(kuhn.payoffs + 1e9), device.weights, device.signals, device.plans
    )
    reach = lines.terminal_probabilities(device)
    plain, large = (Disobedience(one, 0, "efcce", reach).before_advice() for one in (device, moved))
    assert large[1:] - 1e9 == pytest.approx(plain[1:], abs=1e-6)
