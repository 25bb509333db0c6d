"""Draws the payoffs that each concept can reach in a small Sheriff game, for docs/concepts.md.

python scripts/draw_concepts.py --output=concepts.png
"""

import numpy as np
from absl import app, flags
from benchmark import sheriff
from matplotlib.figure import Figure

import spiel_swap as ss

OUTPUT = flags.DEFINE_string("output", "concepts.png", "Where the figure goes.")

COLOURS = {"cce": "#dbe9f6", "efcce": "#9ecae1", "efce": "#4292c6", "ce": "#08306b"}


def main(_: list[str]) -> None:
    game = ss.load_game(sheriff(items=3, bribe=2, rounds=1))
    figure = Figure((7, 4.2), layout="constrained")
    panel = figure.add_subplot()
    for concept, colour in COLOURS.items():
        corners = ss.payoff_polygon(game, concept=concept)
        best = corners[np.argmax(corners.sum(axis=1))]
        label = f"{concept}: best welfare {best.sum():.2f}"
        panel.fill(
            *corners.T, facecolor=colour, edgecolor=COLOURS["ce"], linewidth=0.8, label=label
        )
        panel.plot(*best, "o", color=colour, markeredgecolor="black", zorder=3)
    panel.set(xlabel="the smuggler's payoff", ylabel="the sheriff's payoff")
    panel.legend()
    figure.savefig(OUTPUT.value, dpi=110)


if __name__ == "__main__":
    app.run(main)
