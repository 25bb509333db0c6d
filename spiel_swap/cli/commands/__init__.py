"""One module a subcommand. Each has a docstring, which is its help, ``define`` and ``run``."""

from spiel_swap.cli.commands import (
    compare,
    evaluate,
    export,
    info,
    rate,
    show,
    solve,
    sweep,
    verify,
    walk,
)

COMMANDS = {
    "solve": solve,
    "evaluate": evaluate,
    "verify": verify,
    "show": show,
    "export": export,
    "info": info,
    "rate": rate,
    "compare": compare,
    "sweep": sweep,
    "walk": walk,
}
