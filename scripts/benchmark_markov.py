"""Measures Markov games, beside OpenSpiel's value iteration, for docs/benchmarks.md."""

import functools
import signal
from collections.abc import Callable
from typing import Any

import numpy as np
import pyspiel
import scipy.sparse
from absl import app, flags
from measure import apart, peak_megabytes, require_verified
from open_spiel.python.algorithms.value_iteration import value_iteration
from report import markdown, row

import spiel_swap as ss
from spiel_swap._runtime.clock import now

MATCHING = flags.DEFINE_string("matching", "", "Measures only the rows whose work has this text.")

_HEADER = "work", "states", "spiel_swap", "memory", "perfect gap", "`value_iteration`"
_PEER_SECONDS = 60
_PIG = 2 * 0.5305927 - 1  # Neller and Presser's chance that the first player wins, as a value.


def random_game(states: int = 1000, actions: int = 5, successors: int = 10) -> ss.markov.Game:
    rng, rows = np.random.default_rng(0), states * actions**2
    chances = rng.dirichlet(np.ones(successors), rows).ravel()
    links = chances, rng.integers(states, size=len(chances)), successors * np.arange(rows + 1)
    transitions = scipy.sparse.csr_array(links, (rows, states))
    return ss.markov.Game(rng.random((2, states, actions, actions)), transitions, discount=0.9)


def ours(make: Callable[[], Any], discount: float | None = None) -> list[str]:
    ss.markov.solve(random_game(3))  # Loads the kernels.
    started = now()
    result = ss.markov.solve(make(), discount=discount, time_limit=None)
    cost = f"{now() - started:.3g} s", f"{peak_megabytes():,.0f} MB"
    if result.game.name != "pig":
        require_verified(result)
    elif abs(result.values[0] - _PIG) > 1e-6:  # The second judge would take half an hour.
        raise SystemExit(f"The value of pig is not {result.values[0]}.")
    return [f"{result.game.num_states:,}", *cost, f"{result.perfect_gap:.0e}"]


def peer(name: str) -> str:
    def give_up(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(_PEER_SECONDS)
    started = now()
    try:
        value_iteration(pyspiel.load_game(name), -1, 1e-6, cyclic_game=True)
    except TimeoutError:
        return f"over {_PEER_SECONDS} s"
    except RecursionError:
        return "fails by recursion"
    finally:
        signal.alarm(0)
    return f"{now() - started:.3g} s"


def main(_: list[str]) -> None:
    names = "oshi_zumo(coins=5,size=2)", "goofspiel(num_cards=4)", "pig", "markov_soccer"
    works: list[tuple[str, Any, float | None, str | None]] = [
        *((f"`{name}`", functools.partial(str, name), None, name) for name in names),
        ("`markov_soccer` at discount 0.9", functools.partial(str, "markov_soccer"), 0.9, None),
        ("Random general-sum, 5 x 5, discount 0.9", random_game, None, None),
    ]
    print(markdown(_HEADER))
    for work, make, discount, name in works:
        if MATCHING.value in work:
            cells = apart(ours, make, discount)
            print(row([work, *cells, apart(peer, name) if name else ""]), flush=True)


if __name__ == "__main__":
    app.run(main)
