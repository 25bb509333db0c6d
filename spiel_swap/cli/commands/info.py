"""Gives a game's size, and says whether it can be solved.

Examples:
  spiel-swap info --game=leduc_poker
  spiel-swap info --game=chess --json
"""

import math
from typing import Any

from absl import flags

from spiel_swap._util import display
from spiel_swap.cli import options
from spiel_swap.cli.console import Console, Exit
from spiel_swap.errors import TooLargeError, UnsupportedGameError
from spiel_swap.games.base import Game, Loading
from spiel_swap.games.extensive import ExtensiveGame
from spiel_swap.games.load import load
from spiel_swap.games.matrix import MatrixGame
from spiel_swap.games.strategies import has_small_normal_form


def define(values: flags.FlagValues) -> None:
    flags.DEFINE_string("game", None, f"{options.GAME} Required.", values)
    options.define_loading(values)
    options.define_table(values)
    options.define_preview(values)


def run(values: flags.FlagValues, console: Console) -> Exit:
    source = options.required(values, "game", "kuhn_poker")
    if values.preview:
        table = options.game_source(values, source)
        return options.show_preview(lambda loading: load(table, loading).reading, console)
    try:
        loading = Loading(
            values.chance_samples, 0, values.max_nodes, values.perfect_recall, progress=True
        )
        game = load(options.game_source(values, source), loading)
        facts = _facts(game) | loading.notes
    except (TooLargeError, UnsupportedGameError) as refusal:
        facts = {"game": source, "solvable": False, "reason": str(refusal)}
    rows = [(key.replace("_", " "), _worded(value)) for key, value in facts.items()]
    console.report(display.table(rows), facts)
    return Exit.OK


def _facts(game: Game) -> dict[str, Any]:
    kind = "tree" if game.is_tree else "matrix" if isinstance(game, MatrixGame) else "oracle"
    facts: dict[str, Any] = {"game": game.name, "solvable": True, "kind": kind}
    facts["reading"] = game.reading
    facts["players"] = game.num_players
    if isinstance(game, ExtensiveGame):
        facts["information_sets"] = [treeplex.num_infosets for treeplex in game.treeplexes]
        facts["sequences"] = [treeplex.num_sequences for treeplex in game.treeplexes]
        facts["distinct_terminals"] = len(game.chance)
    counts = [treeplex.num_strategies for treeplex in game.treeplexes]
    facts["pure_strategies"] = [None if math.isinf(count) else count for count in counts]
    facts["payoff_range"] = [float(game.payoff_ranges.min()), float(game.payoff_ranges.max())]
    facts["takes_objectives"] = kind != "oracle"
    facts["takes_gini_and_entropy"] = has_small_normal_form(game)
    return facts


def _worded(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(_worded, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    number = math.inf if value is None else value
    return display.count(number) if number >= 1000 else f"{number:.6g}"
