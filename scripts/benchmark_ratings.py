"""Prints the table of ratings in docs/benchmarks.md, in about seven minutes.

python scripts/benchmark_ratings.py --matching="20 x 50"
"""

import contextlib
import csv
import importlib.util
import pathlib
import tempfile
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from absl import app, flags
from measure import apart, peak_megabytes, require_verified
from report import markdown, row

import spiel_swap as ss
from spiel_swap._runtime.clock import now

MATCHING = flags.DEFINE_string("matching", "", "Measures only the rows whose work has this text.")
PEER_SECONDS = flags.DEFINE_float("peer_seconds", 60, "How long the plain program may take.")

_HEADER = "work", "spiel_swap", "memory", "peer", "its time", "ratings differ by"
_MOST_PLAIN_ENTRIES = 2e8  # The plain program's matrix is dense.


def scores(agents: int, tasks: int) -> np.ndarray:
    return np.random.default_rng(0).random((agents, tasks))


def match_log(agents: int, matches: int) -> pathlib.Path:
    """Writes a file of matches, whose odds follow the agents' strengths and a cycle among them."""
    rng = np.random.default_rng(0)
    strength, angle = rng.normal(0, 0.5, agents), rng.uniform(0, 2 * np.pi, agents)
    first = rng.integers(agents, size=matches)
    second = (first + rng.integers(1, agents, size=matches)) % agents
    lead = strength[first] - strength[second] + np.sin(angle[first] - angle[second])
    outcome = np.digitize(rng.logistic(lead), [-0.2, 0.2])
    names = np.array([f"agent-{number}" for number in range(agents)])
    winners = np.array(["model_b", "tie", "model_a"])[outcome]
    path = pathlib.Path("log.csv").absolute()
    with path.open("w", newline="") as file:
        csv.writer(file).writerow(["model_a", "model_b", "winner"])
        csv.writer(file).writerows(zip(names[first], names[second], winners, strict=True))
    return path


def plain_program(payoffs: np.ndarray, seconds: float) -> np.ndarray | None:
    """The first player's deviation ratings, with a column for every profile; None if too slow."""
    deadline = now() + seconds
    gains = np.array(
        [
            (table.take([action], axis=player) - table).ravel()
            for player, table in enumerate(payoffs)
            for action in range(table.shape[player])
        ]
    )
    caps, width = np.full(len(gains), np.nan), gains.shape[1]
    while (is_free := np.isnan(caps)).any():
        found = scipy.optimize.linprog(
            c=[0] * width + [1],
            A_ub=np.column_stack([gains, -1.0 * is_free]),
            b_ub=np.nan_to_num(caps),
            A_eq=[[1] * width + [0]],
            b_eq=[1],
            bounds=[(0, None)] * width + [(None, None)],
            options={"time_limit": max(deadline - now(), 0)},
        )
        if not found.success:
            return None
        caps[is_free & (found.ineqlin.marginals < -1e-8)] = found.fun
    return caps[: payoffs.shape[1]]


def polarix_ratings(payoffs: np.ndarray, seconds: float) -> np.ndarray | None:
    """The first player's ratings by polarix's ``ce_maxent``, which ends by its own rule."""
    import polarix

    actions = tuple(map(np.arange, payoffs.shape[1:]))
    game = polarix.Game(payoffs=payoffs, actions=actions, players=("agent", "opponent", "task"))
    return np.array(polarix.solve(game, polarix.ce_maxent, disable_progress_bar=True).ratings[0])


class Work(NamedTuple):
    """A row, whose data are ``make(*sizes)``."""

    name: str
    make: Callable[..., Any]
    sizes: tuple[int, int]
    method: str = "deviation"


WORKS = [
    Work("10 agents x 20 tasks", scores, (10, 20)),
    Work("20 x 50", scores, (20, 50)),
    Work("17 x 500", scores, (17, 500)),
    Work("50 x 100", scores, (50, 100)),
    Work("100 x 1,000", scores, (100, 1000)),
    Work("A million matches among 100 agents", match_log, (100, 1_000_000)),
    Work("Max entropy, 20 x 30", scores, (20, 30), "max_entropy"),
]


def measured(work: Work, data: Any, peer_seconds: float) -> list[str]:
    """Our figures, and then the peer's. The second judge checks our equilibrium."""
    ss.rate(scores(3, 4), work.method)  # It loads the solver.
    started = now()
    board = ss.rate(data, work.method)
    cells = [f"{now() - started:.3g} s", f"{peak_megabytes():,.0f} MB"]
    if not board.converged:
        raise AssertionError(str(board))
    require_verified(board)
    return cells + peer_cells(board, peer_seconds)


def peer_cells(board: Any, seconds: float) -> list[str]:
    payoffs = board.device.game.payoffs
    if board.method == "max_entropy":
        name, peer = "polarix", polarix_ratings
        if not importlib.util.find_spec("polarix"):
            return [name, "not installed", ""]
    else:
        name, peer = "the plain program", plain_program
        if payoffs[0].size * sum(payoffs.shape[1:]) > _MOST_PLAIN_ENTRIES:
            return [name, "too large", ""]
    started = now()
    if (theirs := peer(payoffs, seconds)) is None:
        return [name, f"over {seconds:g} s", ""]
    difference = np.abs(theirs - board.evaluation.ratings[0]).max()
    return [name, f"{now() - started:.3g} s", f"{difference:.0e}"]


def main(_: list[str]) -> None:
    print(markdown(_HEADER))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for work in WORKS:
            if MATCHING.value in work.name:
                cells = apart(measured, work, work.make(*work.sizes), PEER_SECONDS.value)
                print(row([work.name, *cells]), flush=True)


if __name__ == "__main__":
    app.run(main)
