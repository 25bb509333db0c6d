import dataclasses
import json
import pathlib
import pickle

import numpy as np
import pandas as pd
import pyspiel
import pytest

import spiel_swap as ss
from tests.stochastic import as_openspiel, nosde, random_arrays

OSHI = "oshi_zumo(coins=3,size=1,horizon=6)"


@pytest.fixture(scope="module")
def oshi():
    return ss.markov.solve(OSHI)


@pytest.mark.parametrize("game", [OSHI, "markov_soccer(grid=.AO.B,horizon=3)", nosde()])
def test_a_result_opens_whole(game, here):
    result = ss.markov.solve(game)
    result.save("result.npz")
    for again in ss.load_result("result.npz"), pickle.loads(pickle.dumps(result)):
        assert (str(again), again.to_dict()) == (str(result), result.to_dict())
        check = ss.verify(again)
        assert check.ok and not check.unchecked
        assert ("own walk" in check.reason) == isinstance(game, str)


def test_the_first_saved_result_still_opens():
    result = ss.load_result(pathlib.Path(__file__).parents[1] / "fixtures/markov_v1.npz")
    assert ss.verify(result).ok
    assert result.policy.joint(pyspiel.load_game(OSHI).new_initial_state()).shape == (4, 4)


def test_a_key_of_the_users_own_is_asked_for_again(here):
    game = ss.markov.load_game(OSHI, key=lambda state: str(state).split())
    ss.markov.solve(game).save("result.npz")
    result, state = ss.load_result("result.npz"), pyspiel.load_game(OSHI).new_initial_state()
    assert ss.verify(result).unchecked == ("game",) and ss.verify(result, game).unchecked == ()
    with pytest.raises(ss.InputError, match=r"game\.index"):
        result.policy.joint(state)
    assert result.policy.joint(game.index(state)).sum() == pytest.approx(1)
    assert result.policy.bots(game=game)[0].step(state) in state.legal_actions(0)
    with pytest.raises(ss.InputError, match="not the same"):
        ss.markov.evaluate(result, "tic_tac_toe")


@pytest.mark.parametrize("claim", ["values", "state_values", "gains", "perfect_gap"])
def test_a_false_claim_is_caught(oshi, claim):
    false = dataclasses.replace(oshi.evaluation, **{claim: getattr(oshi.evaluation, claim) + 1e-6})
    assert "DISAGREES" in ss.verify(dataclasses.replace(oshi, evaluation=false)).reason


def test_a_fault_of_the_first_walk_is_caught():
    game = ss.markov.load_game(OSHI)
    game._graph.last_rewards = None
    assert "DISAGREES" in ss.verify(ss.markov.solve(game)).reason


@pytest.mark.parametrize("array", ["successors", "change_rows", "counts", "rewards"])
def test_a_damaged_file_is_refused(oshi, array, here):
    oshi.save("result.npz")
    arrays = dict(np.load("result.npz"))
    np.savez("result.npz", **arrays | {array: arrays[array][::-1].astype(int)[1:] + 10**4})
    with pytest.raises(ss.InputError, match="damaged"):
        ss.load_result("result.npz")


def test_the_tables_hold_the_whole_policy(here):
    result = ss.markov.solve(nosde())
    result.export("advice.csv", "advice")
    advice = pd.read_csv("advice.csv").fillna(np.inf)
    for step in range(80):
        joints = [np.zeros((2, 1)), np.zeros((1, 2))]
        for _, row in advice[(advice.first_step <= step) & (step <= advice.last_step)].iterrows():
            joints[row.state][row["action 0"], row["action 1"]] += row.probability
        assert all((joints[one] == result.policy.joint(one, step)).all() for one in (0, 1))


def test_names_stay_text(here):
    result = ss.markov.solve(as_openspiel(*random_arrays(0, 2), 3))
    result.save("page.html")
    for page in (here / "page.html").read_text(), result._repr_html_():
        assert "&lt;b&gt;" in page and "<b>0" not in page and "<b>1" not in page
    result.save("tables.json")
    exported = json.loads((here / "tables.json").read_text())
    assert exported["tables"]["states"]["value 1"] == result.state_values[1].tolist()
    assert set(exported["tables"]["advice"]["name 0"]) <= {"<b>0", "<b>1"}


def test_the_functions_for_trees_say_where_a_markov_game_goes(oshi, here):
    oshi.save("result.npz")
    uses = [
        lambda: ss.solve(oshi.game),
        lambda: ss.evaluate(oshi),
        lambda: ss.openspiel.Mediator(oshi.policy),
        lambda: ss.solve("chicken", start="result.npz"),
    ]
    for use in uses:
        with pytest.raises(ss.InputError, match=r"is for markov\.solve"):
            use()
