import numpy as np
import pytest
from hypothesis import given

import spiel_swap as ss
from spiel_swap.algorithms.reweighting.mediator import Reweighting, choose_tuples
from spiel_swap.algorithms.reweighting.mistakes import deviations
from spiel_swap.algorithms.reweighting.side import Side
from spiel_swap.games.strategies import distinct
from tests import brute


def pure_atoms(tree, count, rng):
    behaviour = np.repeat(tree.uniform_behaviour(), count, axis=1)
    return distinct(tree.plan(tree.sample(behaviour, rng)))[0]


@given(brute.seeds)
def test_deviations_are_strategies_that_pay_and_no_mistake_is_missed(seed):
    rng = np.random.default_rng(seed)
    tree = brute.random_treeplex(rng)
    strategies = brute.full_strategies(tree)[1]
    plans = pure_atoms(tree, 5, rng)
    rewards = rng.normal(size=plans.shape)
    plans[:, 0] = strategies[np.argmax(strategies @ rewards[:, 0])]
    regrets = (strategies @ rewards).max(axis=0) - (plans * rewards).sum(axis=0)

    atoms, changes = deviations(tree, plans > 0, rewards, 1e-12)
    gains = (changes.toarray() * rewards.T[atoms]).sum(axis=1)
    assert set(atoms) == set(np.flatnonzero(regrets > 1e-12))
    assert (gains > 0).all()
    assert (np.bincount(atoms, gains, len(regrets)) >= regrets - 1e-9).all()
    assert set(map(tuple, plans.T[atoms] + changes.toarray())) <= set(map(tuple, strategies))


@given(brute.seeds)
def test_cuts_are_the_swap_gains_of_a_table_on_any_set_of_tuples(seed):
    rng = np.random.default_rng(seed)
    payoffs = rng.normal(size=(3, 3, 3, 3))
    game = ss.load_game(payoffs)
    atoms = [tree.pure_plans() for tree in game.treeplexes]
    tuples = np.unique(rng.integers(3, size=(3, 15)), axis=1)
    weights = rng.dirichlet(np.ones(tuples.shape[1]))
    joint = np.zeros((3, 3, 3))
    joint[
        tuple(plans[1:].argmax(axis=0)[told] for plans, told in zip(atoms, tuples, strict=True))
    ] = weights
    sides = [Side(game, atoms, tuples, player, lambda: None) for player in range(3)]
    gains = [(side.cuts(weights, 1e-12) @ weights).sum() for side in sides]
    assert gains == pytest.approx(brute.swap_gains(payoffs, joint), abs=1e-9)


@pytest.mark.parametrize("unit", [1e-170, 1, 1e90])
@pytest.mark.parametrize("shape", [(2, 12, 12), (3, 5, 5, 5)])
def test_projection_alone_reaches_an_equilibrium_in_any_unit(shape, unit):
    rng = np.random.default_rng(0)
    payoffs = rng.normal(size=shape)
    game = ss.load_game(unit * payoffs)
    atoms = [tree.pure_plans() for tree in game.treeplexes]
    saddle = Reweighting(game, atoms, choose_tuples(shape[1:], 1000, rng), 0.0, lambda: None)
    projection = saddle.projection(1e-10 * unit)
    bounds = [projection.step() / unit for _ in range(30)]
    joint = saddle.device(game, projection.weights).joint()
    assert max(brute.swap_gains(payoffs, joint)) == pytest.approx(bounds[-1], abs=1e-12)
    assert bounds[-1] < 1e-10 < bounds[0]
