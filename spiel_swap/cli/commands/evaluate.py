"""Judges a saved result again, and shows the most profitable swaps.

Examples:
  spiel-swap evaluate --result=leduc.npz
  spiel-swap evaluate --result=leduc.npz --epsilon=1e-3 --json
"""

import dataclasses

from absl import flags

from spiel_swap._util import checks
from spiel_swap.cli import options
from spiel_swap.cli.console import Console, Exit
from spiel_swap.evaluation.evaluate import evaluate
from spiel_swap.evaluation.report import swap_lines
from spiel_swap.result import load_result


def define(values: flags.FlagValues) -> None:
    options.define_result(values)
    flags.DEFINE_string("game", None, "The game. Only an oracle's result needs it.", values)
    text = "Exits with code 3 if the gap is above this."
    flags.DEFINE_float("epsilon", None, text, flag_values=values)
    text = "For an estimate, the size of each batch of fresh samples."
    flags.DEFINE_integer("samples", None, text, flag_values=values)
    flags.DEFINE_integer("seed", 0, "The seed of an estimate.", flag_values=values)


def run(values: flags.FlagValues, console: Console) -> Exit:
    result = load_result(options.required(values, "result", "leduc.npz"))
    if values.epsilon is not None:
        epsilon = checks.number("epsilon", values.epsilon, zero=True)
        result = dataclasses.replace(result, epsilon=epsilon)
    evaluation = evaluate(result, values.game, samples=values.samples, seed=values.seed)
    result = dataclasses.replace(result, evaluation=evaluation)
    console.report("\n".join([str(result), *swap_lines(evaluation)]), result.to_dict())
    return Exit.MISSED if values.epsilon is not None and result.gap > result.epsilon else Exit.OK
