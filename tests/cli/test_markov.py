import json

import pytest

GAME = "--game=oshi_zumo(coins=3,size=1)"


def test_a_markov_game_goes_through_every_command(run, here):
    code, out, _ = run(f"solve {GAME} --markov --discount=0.9 --output=r.npz --json")
    solved = json.loads(out)
    assert (code, solved["epsilon"], solved["concept"], solved["discount"]) == (
        0,
        1e-6,
        "efce",
        0.9,
    )
    assert "likeliest advice" in run("show --result=r.npz")[1]
    assert "agrees" in run("verify --result=r.npz")[1]
    assert json.loads(run("evaluate --result=r.npz --concept=cce --json")[1])["concept"] == "cce"
    assert "advice (" in run("export --result=r.npz --output=r.csv")[1]
    assert "--markov" in run("info --game=markov_soccer")[1]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--discount=0.9", "Add --markov"),
        ("--markov --objective=max_welfare", "--objective does not apply"),
        ("--markov --plot=p.png", "--plot does not apply"),
        ("--markov --output=missing/r.npz", "missing"),
    ],
)
def test_a_flag_that_does_not_fit_is_refused(run, here, flags, words):
    code, _, err = run(f"solve {GAME} {flags}")
    assert code == 2 and words in err
