import numpy as np
import pytest

import spiel_swap as ss
from spiel_swap.games.base import Origin
from spiel_swap.games.builder import TreeBuilder
from spiel_swap.games.openspiel.compare import difference

PAYOFFS = np.array([[[0.0, 7.0], [2.0, -1e18]], [[0.0, 2.0], [7.0, -1e18]]])
ONE_CELL = np.array([[[0, 1], [0, 0]], [[0, 0], [0, 0]]])


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        (PAYOFFS, PAYOFFS + 1e-3 * ONE_CELL, False),
        (PAYOFFS, PAYOFFS * (1 + 1e-15) + 1e-17, True),
        (ONE_CELL + 1e12, 2 * ONE_CELL + 1e12, False),
        (ONE_CELL * 1e-20, ONE_CELL * 2e-20, False),
    ],
)
def test_no_payoff_hides_a_change_in_another(one, other, same):
    assert (difference(ss.load_game(one), ss.load_game(other)) is None) == same


def lottery(chance, order):
    tree = TreeBuilder(1, Origin("lottery"))
    rare, usual = (tree.enter(0, key, 0, [0], ["wait"]) for key in ("rare", "usual"))
    for terminal in [([rare], chance, [1e12]), ([usual], 1 - chance, [0.0])][::order]:
        tree.terminal(*terminal)
    return tree.build()


def test_rare_chance_counts_and_the_order_of_terminals_does_not():
    assert difference(lottery(1e-9, 1), lottery(2e-9, 1)) == "chance moves"
    assert difference(lottery(1e-9, 1), lottery(1e-9, -1)) is None
