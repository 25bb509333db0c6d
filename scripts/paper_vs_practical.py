"""Compares the paper's settings of multi-scale MWU with the practical ones.

python scripts/paper_vs_practical.py --games=kuhn_poker --block=64
"""

import warnings

from absl import app, flags
from report import markdown

import spiel_swap as ss

GAMES = flags.DEFINE_multi_string("games", ["kuhn_poker", "leduc_poker"], "The games.")
BLOCK = flags.DEFINE_integer("block", 64, "The paper's run has two threads, and block**2 days.")


def compare(game: ss.Game) -> list[str]:
    """Runs the paper's algorithm, then the practical one for as long."""
    exact = ss.methods.MultiScaleMWU(paper=True, depth=2, block=BLOCK.value)
    paper = ss.solve(game, 0, exact)
    practical = ss.solve(game, 0, "multiscale_mwu", time_limit=paper.seconds)
    proved = ss.algorithms.paper_parameters(game, paper.gap)
    return [
        game.name,
        f"{paper.history[0].gap:.3g}",
        f"{paper.gap:.3g} ({paper.history[-1].day:,} days, {paper.seconds:.1f} s)",
        f"10^{proved.log10_days:.0f}",
        f"{practical.gap:.3g}",
    ]


def main(_: list[str]) -> None:
    warnings.simplefilter("ignore", ss.ConvergenceWarning)
    ss.solve("kuhn_poker", 0.01, "multiscale_mwu")  # Loads the kernels before anything is timed.
    try:
        rows = [compare(ss.load_game(name)) for name in GAMES.value]
    except ss.SpielSwapError as error:
        raise app.UsageError(str(error)) from None
    header = [
        "game",
        "gap of uniform play",
        "paper's settings",
        "days that the proof needs for that gap",
        "practical settings, in the same time",
    ]
    print(markdown(header, rows))


if __name__ == "__main__":
    app.run(main)
