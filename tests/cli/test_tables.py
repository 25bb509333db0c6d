import pathlib
import shlex

import pytest

from spiel_swap.cli.main import main
from tests.games.from_table.test_doubts import ENTRY, WIN_RATES


@pytest.fixture(autouse=True)
def tables(here):
    pathlib.Path("wins.csv").write_text(WIN_RATES.replace(" / ", "\n"))
    pathlib.Path("entry.csv").write_text(ENTRY.replace(" / ", "\n"))


def test_each_command_takes_the_flags_and_says_what_it_read(run):
    game = "--game=wins.csv --structure=symmetric"
    reading = "3 x 3 actions, one number in each cell, as a symmetric game"
    sweep = "sweep --games=wins.csv,chicken --output=s.jsonl --structure="
    for line in f"solve {game} --output=a.npz", f"info {game}", f"evaluate --result=a.npz {game}":
        assert reading in run(line).out
        assert reading in run(f"{line} --json").json["reading"]
    assert reading in run(f"{sweep}symmetric").out
    assert "as a zero-sum game" in run(f"{sweep}zero_sum").out  # It is another job.


def test_the_flags_that_a_refusal_offers_work(run, capfd):
    text = pathlib.Path("entry.csv").read_text().replace("incumbent", '"Bo\'s, Inc"', 1)
    pathlib.Path("entry.csv").write_text(text.replace("incumbent payoff", "profit"))
    code, _, error = run("solve --game=entry.csv")
    flags = error.split(" (--")[2].partition("), which")[0]
    assert (code, main(shlex.split(f"solve --game=entry.csv --objective=1,0 --{flags}"))) == (2, 0)
    assert "Bo's, Inc  strong" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve --game=wins.csv", "--structure=symmetric"),
        ("solve --game=chicken --structure=common", "--structure is for a game in a table"),
        ("sweep --games=chicken --average --output=s.jsonl", "--average is for a game in a table"),
        ("info --game=entry.csv --type_columns=type", "such as incumbent=type"),
        ("solve --game=chicken --concept=nash", "marginals"),
    ],
)
def test_refusals(run, line, message):
    code, _, error = run(line)
    assert code == 2
    assert message in error
