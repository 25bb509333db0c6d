"""Certified correlated equilibria of matrix and extensive-form games, for OpenSpiel."""

import importlib
from typing import Any

from spiel_swap._runtime import signals as _signals

_signals.guard_the_command()  # Before the slow imports.

from spiel_swap import algorithms, markov, methods
from spiel_swap import old_addresses as _old_addresses
from spiel_swap.deviating import Deviation, best_deviation
from spiel_swap.device import Device
from spiel_swap.errors import (
    ConvergenceWarning,
    FileError,
    InputError,
    InternalError,
    Interrupted,
    SpielSwapError,
    TooLargeError,
    UnsupportedGameError,
)
from spiel_swap.evaluation.evaluate import evaluate
from spiel_swap.evaluation.regret import RegretTracker
from spiel_swap.evaluation.report import Evaluation
from spiel_swap.experiments import Curves, compare
from spiel_swap.games import Game, Treeplex
from spiel_swap.games.load import from_cells, load_game, read_table
from spiel_swap.games.objects.bayesian import bayesian_game
from spiel_swap.games.oracle import OracleGame
from spiel_swap.methods.polygon import payoff_polygon
from spiel_swap.ratings import Leaderboard, rate
from spiel_swap.result import Result, load_result
from spiel_swap.solving import solve
from spiel_swap.verifying import Verification, verify

_old_addresses.install()

__version__ = "0.3.0"

__all__ = [
    "ConvergenceWarning",
    "Curves",
    "Deviation",
    "Device",
    "Evaluation",
    "FileError",
    "Game",
    "InputError",
    "InternalError",
    "Interrupted",
    "Leaderboard",
    "OracleGame",
    "RegretTracker",
    "Result",
    "SpielSwapError",
    "TooLargeError",
    "Treeplex",
    "UnsupportedGameError",
    "Verification",
    "algorithms",
    "bayesian_game",
    "best_deviation",
    "compare",
    "evaluate",
    "from_cells",
    "load_game",
    "load_result",
    "markov",
    "methods",
    "payoff_polygon",
    "rate",
    "read_table",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Imports ``spiel_swap.openspiel`` on first use, which keeps it out of start-up."""
    if name == "openspiel":
        return importlib.import_module("spiel_swap.openspiel")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
