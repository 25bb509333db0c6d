"""Lets the command be stopped while it starts, which is nearly a second of imports."""

import os
import signal
import sys
from typing import Any

_COMMAND_NAMES = {"spiel-swap", "spiel-swap.exe", "spiel_swap", "-mspiel_swap"}


def guard_the_command() -> None:
    """If this process is the command, makes Ctrl-C and SIGTERM end it with no traceback.

    ``cli.main`` takes the signals over while it runs. A program that imports us keeps its own.
    """
    # The script, or the module after -m, stands just before the program's own arguments.
    program = sys.orig_argv[-len(sys.argv) :][:1]
    if any(os.path.basename(name) in _COMMAND_NAMES for name in program):
        for number in signal.SIGINT, signal.SIGTERM:
            signal.signal(number, _leave)


def _leave(number: int, _: Any) -> None:
    """There is nothing to save, and an extension module could garble or swallow an exception."""
    try:
        os.write(2, b"spiel-swap: interrupted.\n")
    finally:
        os._exit(128 + number)
