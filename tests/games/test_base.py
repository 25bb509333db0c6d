import numpy as np
import pytest

import spiel_swap as ss

A = np.array([[0.0, 7.0], [2.0, 6.0]])


def test_small_payoffs_survive_beside_a_majority_of_penalties():
    table = np.zeros((5, 5))
    table[:2, :2], table[2:] = [[3, 0], [5, 1]], -1e18
    joint = np.zeros((5, 5))
    joint[0, 0] = 1
    verdict = ss.evaluate(joint, (table, table.T))
    assert (verdict.gap, verdict.values.tolist()) == (2, [3, 3])


def with_penalty(table, penalty):
    return np.vstack([table, [penalty, penalty]])


@pytest.mark.parametrize(
    ("row", "column", "constant"),
    [
        (A / 3, 0.1 - A / 3, True),
        (A / 3 + 1e9, -A / 3, True),
        (with_penalty(A, -1e18), with_penalty(5 - A, 1e18), True),
        (with_penalty(A, -1e18), with_penalty(A.T, 1e18), False),
        (A + 1e15, A.T + 1e15, False),
        (A * 1e-30, A.T * 1e-30, False),
    ],
)
def test_a_constant_sum_is_judged_outcome_by_outcome(row, column, constant):
    assert ss.load_game((row, column)).is_constant_sum == constant
