import numpy as np
import pytest

import spiel_swap as ss
from spiel_swap.methods.optimal import dispatch


@pytest.mark.parametrize("concept", ["ce", "cce"])
@pytest.mark.parametrize("objective", ["min_welfare", "max_min"])
@pytest.mark.parametrize("shape", [pytest.param((2, 12, 9), marks=pytest.mark.slow), (3, 4, 3, 5)])
def test_it_agrees_with_the_linear_program(shape, objective, concept, monkeypatch):
    payoffs = np.random.default_rng(0).normal(size=shape)
    payoffs += 3 - 0.7 * payoffs.mean(axis=0)
    best = ss.solve(payoffs, 1e-8, objective=objective, concept=concept).objective_value
    monkeypatch.setattr(dispatch, "solve_over_profiles", lambda *arguments: False)
    result = ss.solve(payoffs, 1e-4, objective=objective, concept=concept)
    assert (result.method, result.optimal) == ("halpern", True)
    assert result.objective_value == pytest.approx(best, abs=2e-3)
    assert (result.objective_bound - best) * (-1 if objective == "min_welfare" else 1) >= -1e-9
