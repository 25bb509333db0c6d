"""Prints the recommendations of a saved result, with the game's own names.

Examples:
  spiel-swap show --result=leduc.npz --rows=5
  spiel-swap show --result=leduc.npz --plot=leduc.svg
"""

import textwrap

from absl import flags

from spiel_swap._util import checks, display
from spiel_swap.cli import options
from spiel_swap.cli.console import Console, Exit, note
from spiel_swap.games.base import Game
from spiel_swap.output import plots
from spiel_swap.output.recommendations import Recommendation, likeliest
from spiel_swap.result import load_result


def define(values: flags.FlagValues) -> None:
    options.define_result(values)
    text = "The number of joint recommendations to print, likeliest first."
    flags.DEFINE_integer("top", 10, text, flag_values=values)
    text = "In a tree, the information sets to print for each strategy."
    flags.DEFINE_integer("rows", 20, text, flag_values=values)
    options.define_plot(values)


def run(values: flags.FlagValues, console: Console) -> Exit:
    result = load_result(options.required(values, "result", "leduc.npz"))
    top, rows = checks.whole("top", values.top), checks.whole("rows", values.rows)
    options.check_distinct(values, "result", "plot")
    plots.check(values.plot)
    game, found = result.device.game, likeliest(result.device, top)
    parts = [str(result), _profiles(game, found)]
    if game.is_tree:
        parts += _strategies(game, found, rows)
    listed = [
        {"probability": one.probability, "players": one.advice if game.is_tree else one.labels}
        for one in found
    ]
    console.report("\n\n".join(parts), result.to_dict() | {"recommendations": listed})
    if values.plot:
        plots.plot_result(result, values.plot, note)
    return Exit.OK


def _profiles(game: Game, found: list[Recommendation]) -> str:
    players = range(game.num_players)
    rows = [("probability", *map(game.player_name, players))]
    rows += [(f"{one.probability:.4g}", *one.labels) for one in found]
    rest = 1 - sum(one.probability for one in found)
    more = f"\nThe others have probability {rest:.4g}; raise --top." if rest > 1e-9 else ""
    return display.table(rows) + more


def _strategies(game: Game, found: list[Recommendation], most: int) -> list[str]:
    parts = []
    for player in range(game.num_players):
        for label, advice in {one.labels[player]: one.advice[player] for one in found}.items():
            lines = [display.printable(f"{game.player_name(player)}, {label}:")]
            lines.append(textwrap.indent(display.table(list(advice.items())[:most]), "  "))
            if len(advice) > most:
                lines.append(f"  ... and {len(advice) - most:,} more; raise --rows.")
            parts.append("\n".join(lines))
    return parts
