"""Typical use. CI has mypy check it against the installed wheel, and a test runs it.

mypy reports an ignore that is not needed, so each line that has one must fail to type-check.
"""

import pathlib
from typing import assert_type

import numpy as np
import pyspiel

import spiel_swap as ss

dilemma = ss.from_cells([[(3, 3), (0, 5)], [(5, 0), (1, 1)]])
result = ss.solve(dilemma, epsilon=1e-4, method=ss.methods.LP(), objective="max_welfare")
assert_type(result.gap, float)
assert_type(result.device, ss.Device)
assert dilemma.payoffs.shape == (2, 2, 2)
result.save(pathlib.Path("dilemma.npz"))
assert ss.load_result("dilemma.npz").device.joint().shape == (2, 2)
assert_type(ss.verify(result).ok, bool)
assert_type(ss.evaluate([[0.25, 0.25], [0.25, 0.25]], "chicken", concept="cce"), ss.Evaluation)

table = np.array([[2.0, -1.0], [-1.0, 1.0]])
assert ss.solve((table, -table)).converged
assert_type(ss.rate({"ash": [1, 0, 3], "birch": [0, 2, 1]}), ss.Leaderboard)

solver = ss.openspiel.Solver(pyspiel.load_game("kuhn_poker"))
solver.evaluate_and_update_policy()
assert_type(ss.openspiel.Mediator(ss.solve("kuhn_poker").device), ss.openspiel.Mediator)

learner = ss.algorithms.SwapLearner(3)
learner.update([0.0, 1.0, 0.5])
assert learner.strategy().shape == (3,)
assert_type(ss.compare("chicken", ["cfr"], iterations=4), ss.Curves)

repeated = ss.markov.Game(dilemma.payoffs[:, None], np.ones((1, 2, 2, 1)), discount=0.9)
solved = ss.markov.solve(repeated)
assert_type(ss.markov.evaluate(solved.policy).perfect_gap, float)
assert ss.verify(solved).ok


def mistakes() -> None:
    ss.solv("kuhn_poker")  # type: ignore[attr-defined]
    ss.openspiel.Solvr("kuhn_poker")  # type: ignore[attr-defined]
    ss.markov.solv("pig")  # type: ignore[attr-defined]
    ss.solve("kuhn_poker", epsilon="small")  # type: ignore[arg-type]
    print(result.gapp)  # type: ignore[attr-defined]
