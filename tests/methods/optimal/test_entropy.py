import itertools
import warnings

import cvxpy
import numpy as np
import pytest

import spiel_swap as ss
from tests import brute

OBJECTIVES = ["max_gini", "max_entropy"]


def reference(payoffs, objective, concept):
    """The optimum and its distribution, by cvxpy."""
    p, index = cvxpy.Variable(payoffs[0].size, nonneg=True), np.arange(payoffs[0].size)
    constraints = [cvxpy.sum(p) == 1]
    for player, table in enumerate(payoffs):
        own = np.moveaxis(table, player, 0).reshape(table.shape[player], -1)
        cells = np.moveaxis(index.reshape(table.shape), player, 0).reshape(own.shape)
        gains = [(own - own[told]) @ p[cells[told]] for told in range(len(own))]
        constraints += [gain <= 0 for gain in ([sum(gains)] if concept == "cce" else gains)]
    worth = 1 - cvxpy.sum_squares(p) if objective == "max_gini" else cvxpy.sum(cvxpy.entr(p))
    best = cvxpy.Problem(cvxpy.Maximize(worth), constraints).solve(cvxpy.CLARABEL)
    return best, p.value.reshape(payoffs[0].shape)


def zero_sum(table):
    return np.array([table, -table])


def games():
    rng = np.random.default_rng(0)
    unique = rng.normal(size=(16, 14))
    repeated = np.vstack([unique[:8], unique[:8]])  # Its minimax strategies are not unique.
    return [zero_sum(unique), zero_sum(repeated), rng.random((3, 4, 3, 5))]


@pytest.mark.parametrize("payoffs", games())
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("concept", ["ce", "cce"])
def test_the_value_and_its_bound_are_cvxpys(payoffs, objective, concept):
    best, joint = reference(payoffs, objective, concept)
    result = ss.solve(payoffs, objective=objective, concept=concept)
    assert result.converged and result.optimal and result.gap < 1e-6
    precision = 1e-6 if objective == "max_gini" else 1e-4
    assert [result.objective_value, result.objective_bound] == pytest.approx(
        [best, best], abs=precision
    )
    assert result.device.joint() == pytest.approx(joint, abs=1e-4)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("is_zero_sum", [False, True])
@pytest.mark.slow
def test_large_games_need_few_steps(objective, is_zero_sum):
    payoffs = np.random.default_rng(1).random((2, 150, 150))
    payoffs = zero_sum(payoffs[0]) if is_zero_sum else payoffs
    result = ss.solve(payoffs, objective=objective)
    assert result.history[-1].day < 1500
    assert brute.swap_gains(payoffs, result.device.joint()).max() < 1e-7
    assert result.objective_bound == pytest.approx(result.objective_value, abs=1e-6)


def penalised(kind, penalty):
    payoffs = 10 * np.random.default_rng(2).random((2, 4, 4))
    if kind == "actions":
        payoffs[0, -1] = payoffs[1, :, -1] = -penalty
    elif kind == "cells":
        payoffs[0, 0, 1] = payoffs[1, 2, 0] = -penalty
    else:
        payoffs[:, 1, 1] = -penalty
    return payoffs


@pytest.mark.parametrize("kind", ["actions", "cells", "crash"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("concept", ["ce", "cce"])
def test_huge_penalties_give_the_answer_of_moderate_ones(kind, objective, concept):
    best, joint = reference(penalised(kind, 1e4), objective, concept)
    for penalty in 1e6, 1e20:
        payoffs = penalised(kind, penalty)
        result = ss.solve(payoffs, objective=objective, concept=concept)
        assert result.converged and result.optimal
        assert result.objective_bound == pytest.approx(best, abs=0.02)
        assert result.device.joint() == pytest.approx(joint, abs=5e-3)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("concept", ["ce", "cce"])
def test_a_penalty_in_a_tree(objective, concept):
    tree = ss.load_game("signalling")
    values = []
    for penalty in 1e4, 1e9, 1e20:
        payoffs = tree.payoffs.copy()
        payoffs[1, 0] = -penalty
        result = ss.solve(tree.with_payoffs(payoffs), objective=objective, concept=concept)
        assert result.converged and result.optimal
        values.append(result.objective_value)
    assert values[1:] == pytest.approx([values[0]] * 2, abs=0.01)


def test_the_jpsro_plug_with_penalties():
    table = np.array([[0, 7, -1e9], [2, 6, 0], [-1, -1, -1e9 - 1]])
    payoffs = np.array([table, table.T])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        joint, _ = ss.openspiel.jpsro_meta_solver("max_gini")(payoffs, None)
    assert brute.swap_gains(payoffs, joint).max() <= 1e-6


@pytest.mark.parametrize("concept", ["ce", "cce"])
def test_colonel_blotto_whose_minimax_strategies_are_far_from_unique(concept):
    armies = np.array([a for a in itertools.product(range(11), repeat=4) if sum(a) == 10])
    table = np.sign(np.sign(armies[:, None] - armies).sum(axis=2))
    result = ss.solve(zero_sum(table), objective="max_entropy", concept=concept)
    assert result.optimal
    assert [result.objective_value, result.objective_bound] == pytest.approx(
        [9.95395] * 2, abs=1e-5
    )
    assert ss.verify(result).ok
