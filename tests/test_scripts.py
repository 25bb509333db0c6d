import pathlib
import subprocess
import sys

import pytest

SCRIPTS = pathlib.Path(__file__).parents[1] / "scripts"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("poker.py --method=multiscale_mwu --leduc_epsilon=0.5", ["leduc_poker", "OpenSpiel's"]),
        ("paper_vs_practical.py --games=kuhn_poker", ["| kuhn_poker | 0.542 | 0.349"]),
        ("all_games.py --games=kuhn_poker,chess --seconds=99", ["1 refused, 1 solved"]),
        ("reproduce_paper.py --quick", ["Blum-Mansour", "Hard sequence", "sparsified"]),
        ("benchmark.py --only=mwu --matching=0.05", ["| Leduc to 0.05 | "]),
    ],
)
def test_script(line, words, here):
    name, *flags = line.split()
    out = subprocess.check_output([sys.executable, SCRIPTS / name, *flags], text=True)
    assert all(word in out for word in words)


def test_the_figure_of_the_concepts(here):
    subprocess.check_call([sys.executable, SCRIPTS / "draw_concepts.py"])
    assert (here / "concepts.png").read_bytes().startswith(b"\x89PNG")
