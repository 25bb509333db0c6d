import pickle
import tracemalloc

import numpy as np
import pytest

import spiel_swap as ss
from spiel_swap.games import matrix
from spiel_swap.games.matrix import MatrixGame, with_root


@pytest.fixture
def every_table_is_large(monkeypatch):
    monkeypatch.setattr(matrix, "_MOST_COPIED_CELLS", 0)


@pytest.mark.parametrize("lanes, concentration", [(1, 1.0), (1, 0.01), (5, 0.1), (5, 1e-9)])
def test_a_large_table_loses_nothing_to_a_huge_constant(every_table_is_large, lanes, concentration):
    rng = np.random.default_rng(0)
    small = rng.integers(9, size=(2, 40, 70)).astype(float)
    game = MatrixGame(small + 1e15)
    rows, columns = (rng.dirichlet([concentration] * n, lanes).T for n in (40, 70))
    rewards = game.all_rewards([with_root(rows, 1.0), with_root(columns, 1.0)])
    assert rewards[0] == pytest.approx(with_root(small[0] @ columns, 0.0), abs=1e-13)
    assert rewards[1] == pytest.approx(with_root(small[1].T @ rows, 0.0), abs=1e-13)


def test_a_large_game_holds_one_copy_of_its_payoffs(every_table_is_large):
    payoffs = np.random.default_rng(0).random((2, 600, 600))
    plans = [tree.uniform_plan() for tree in MatrixGame(payoffs).treeplexes]
    MatrixGame(payoffs).all_rewards(plans)  # Loads the kernels.
    for source in payoffs, tuple(payoffs), payoffs.astype(np.float32):
        tracemalloc.start()
        MatrixGame(source).all_rewards(plans)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 1.5 * payoffs.nbytes


@pytest.mark.parametrize("wrap", [np.asarray, np.ma.array, memoryview, list, lambda x: x[:, ::-1]])
def test_a_game_owns_its_payoffs(wrap):
    payoffs = np.ones((2, 3, 3))
    games = MatrixGame(wrap(payoffs)), ss.load_game(payoffs)
    payoffs[:] = 5
    for game in *games, pickle.loads(pickle.dumps(games[0])):
        assert (game.payoffs == 1).all()
        assert not game.payoffs.flags.writeable
