"""Solves Kuhn and Leduc poker, and plots the paper's learner beside CFR.

python scripts/poker.py --method=multiscale_mwu --leduc_epsilon=0.05 --plot=poker.png

Each answer of --method is printed, and is checked with OpenSpiel's own NashConv. The plot shows how
near each learner's own play comes to equilibrium.
"""

import sys

import pyspiel
from absl import app, flags
from open_spiel.python.algorithms import exploitability

import spiel_swap as ss
from spiel_swap.output import plots

METHOD = flags.DEFINE_string("method", "auto", "The method.")
KUHN_EPSILON = flags.DEFINE_float("kuhn_epsilon", 1e-3, "The gap to reach in Kuhn poker.")
LEDUC_EPSILON = flags.DEFINE_float("leduc_epsilon", 0.05, "The gap to reach in Leduc poker.")
PLOT = flags.DEFINE_string("plot", "poker.png", "A .png, .svg or .pdf file; empty for no plot.")
SECONDS = flags.DEFINE_float("seconds", 60.0, "The time limit of each answer.")
ITERATIONS = flags.DEFINE_integer("iterations", 256, "The length of each curve in the plot.")

COMPARED = {
    "CFR": "cfr",
    "multi-scale MWU, our settings": "multiscale_mwu",
    # The depth and block that the paper's proof asks for could never be run.
    "multi-scale MWU, as in the paper": "multiscale_mwu(paper=True,depth=2)",
}


def solve_and_check(name: str, epsilon: float) -> None:
    game = pyspiel.load_game(name)
    result = ss.solve(game, epsilon, METHOD.value, time_limit=SECONDS.value, progress=True)
    nash_conv = exploitability.nash_conv(game, ss.openspiel.MarginalPolicy(result.device))
    print(f"{result}\nOpenSpiel's NashConv of the marginals: {nash_conv:.4g}\n")


def can_plot() -> bool:
    """A plot that was asked for must be possible. The default one is skipped if it is not."""
    if not PLOT.value:
        return False
    try:
        plots.check(PLOT.value)
    except ss.SpielSwapError as error:
        if PLOT.present:
            raise
        print(f"There will be no plot. {error}", file=sys.stderr)
        return False
    return True


def main(_: list[str]) -> None:
    epsilons = {"kuhn_poker": KUHN_EPSILON.value, "leduc_poker": LEDUC_EPSILON.value}
    try:
        is_plotted = can_plot()
        for name, epsilon in epsilons.items():
            solve_and_check(name, epsilon)
        if is_plotted:
            games, concepts = list(epsilons), ["ce", "cce"]
            curves = ss.compare(games, COMPARED, ITERATIONS.value, concepts=concepts, progress=True)
            curves.plot(PLOT.value)
            print(f"{curves}\n\nThe plot is in {PLOT.value}.")
    except ss.SpielSwapError as error:
        raise app.UsageError(str(error)) from None


if __name__ == "__main__":
    app.run(main)
