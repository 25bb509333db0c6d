"""Loads OpenSpiel games by name, and turns its failures into messages."""

import contextlib
import functools
import importlib
import io
import signal
import subprocess
import sys
from collections.abc import Iterable
from typing import Any

import pyspiel

from spiel_swap._util import checks
from spiel_swap.errors import InputError, TooLargeError

_PROBE_SECONDS = 8
_PROBE = """
import contextlib, random, sys
with contextlib.suppress(ImportError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
sys.path[:] = sys.argv[2:]
import pyspiel
game, rng = pyspiel.load_game(sys.argv[1]), random.Random(0)
for _ in range(8):
    state = game.new_initial_state()
    while not state.is_terminal() and state.move_number() < 100:
        movers = range(game.num_players())
        if state.is_simultaneous_node():
            state.apply_actions([rng.choice(state.legal_actions(p) or [0]) for p in movers])
        else:
            if not state.is_chance_node():
                with contextlib.suppress(pyspiel.SpielError):
                    state.information_state_string()
            state.apply_action(rng.choice(state.legal_actions()))
    state.returns()
"""


def registered_names() -> list[str]:
    """The name of every OpenSpiel game, with those written in Python."""
    for module in ("open_spiel.python.games", "open_spiel.python.mfg.games"):
        # They register on import, and may print about optional packages as they do.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(ImportError):
            importlib.import_module(module)
    return list(pyspiel.registered_names())


def load_by_name(spec: str, other_names: Iterable[str] = ()) -> Any:
    """The ``pyspiel.Game`` for a string such as ``"kuhn_poker(players=3)"``."""
    if spec.count("(") != spec.count(")") or not spec.isprintable():
        raise InputError(f"Cannot read the game {spec!r}. Write it as name(key=value,key=value).")
    remedy = "Write it as name(key=value,key=value), with values that the game allows."
    with checks.explained(f"OpenSpiel cannot load {spec!r}", remedy):
        parameters = pyspiel.game_parameters_from_string(spec)
        _check_parameters(parameters, other_names)
        if len(parameters) > 1:
            _probe(spec)
        return pyspiel.load_game(spec)


def _check_parameters(parameters: dict[str, Any], other_names: Iterable[str]) -> None:
    name = parameters.get("name", "")
    if name not in pyspiel.registered_names() and name not in registered_names():
        raise checks.unknown("game", name, [*registered_names(), *other_names])
    game_type = next(kind for kind in pyspiel.registered_games() if kind.short_name == name)
    defaults = game_type.parameter_specification
    for key, value in parameters.items():
        if key == "name":
            continue
        if key not in defaults:
            raise checks.unknown(f"parameter of {name}", key, defaults)
        default = defaults[key]
        if isinstance(value, dict):
            _check_parameters(value, ())
        elif isinstance(default, bool | int | float) and type(value) is not type(default):
            example = float(value) if (type(default), type(value)) == (float, int) else default
            raise InputError(
                f"The parameter {key} of {name} must be of type {type(default).__name__}, and "
                f"{value!r} is not. Write it like {key}={example}."
            )


@functools.cache
def _probe(spec: str) -> None:
    """Plays the game in another process first: some parameters make OpenSpiel's C++ abort."""
    command = [sys.executable, "-c", _PROBE, spec, *map(str, sys.path)]
    try:
        probe = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PROBE_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise TooLargeError(
            f"OpenSpiel takes more than {_PROBE_SECONDS} s to load and play {spec!r}. Choose "
            "smaller parameters, or pass the result of pyspiel.load_game to skip this check."
        ) from None
    if probe.returncode < 0:
        said = probe.stderr.decode(errors="replace").strip().rpartition("\n")[2][-200:]
        raise InputError(
            f"OpenSpiel crashes on {spec!r} ({signal.strsignal(-probe.returncode)}"
            f"{': ' if said else ''}{said}). The game does not support these parameters; "
            "choose others."
        )
