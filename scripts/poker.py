"""Solves Kuhn and Leduc poker, and checks each answer with OpenSpiel's own NashConv.

python scripts/poker.py --method=multiscale_mwu --leduc_epsilon=0.05
"""

import pyspiel
from absl import app, flags
from open_spiel.python.algorithms import exploitability

import spiel_swap as ss

METHOD = flags.DEFINE_string("method", "auto", "The method.")
KUHN_EPSILON = flags.DEFINE_float("kuhn_epsilon", 1e-3, "The gap to reach in Kuhn poker.")
LEDUC_EPSILON = flags.DEFINE_float("leduc_epsilon", 0.05, "The gap to reach in Leduc poker.")


def main(_: list[str]) -> None:
    for name, epsilon in ("kuhn_poker", KUHN_EPSILON), ("leduc_poker", LEDUC_EPSILON):
        game = pyspiel.load_game(name)
        try:
            result = ss.solve(game, epsilon.value, METHOD.value, progress=True)
        except ss.SpielSwapError as error:
            raise app.UsageError(str(error)) from None
        nash_conv = exploitability.nash_conv(game, ss.openspiel.MarginalPolicy(result.device))
        print(f"{result}\nOpenSpiel's NashConv of the marginals: {nash_conv:.4g}\n")


if __name__ == "__main__":
    app.run(main)
