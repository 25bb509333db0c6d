"""One module a subcommand. Each has a docstring, which is its help, ``define`` and ``run``."""

from spiel_swap.cli.commands import evaluate, export, info, show, solve, sweep

COMMANDS = {
    "solve": solve,
    "evaluate": evaluate,
    "show": show,
    "export": export,
    "info": info,
    "sweep": sweep,
}
