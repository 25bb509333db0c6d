"""Runs the jobs of a sweep. Each is one call of ``solve``."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from spiel_swap._runtime.clock import now
from spiel_swap._runtime.workers import Workers
from spiel_swap.errors import ConvergenceWarning
from spiel_swap.experiments.jobs import in_words, surviving, warm_up
from spiel_swap.experiments.journal import Entry
from spiel_swap.games.base import Game, Loading
from spiel_swap.games.files.read import is_file
from spiel_swap.games.from_table.games import Choices
from spiel_swap.games.load import TableSource, is_openspiel_name, load
from spiel_swap.methods.search import GRACE_SECONDS
from spiel_swap.solving import solve


def run_jobs(jobs: Sequence[Entry], max_nodes: int | None, workers: Workers) -> Iterator[Entry]:
    """Yields a record for each job as it ends. A job is the arguments of one ``solve``.

    A tree that several jobs need is walked once, by a worker. Such trees are taken in waves of
    one a worker, so that few are held at a time.
    """
    by_game: dict[str, list[Entry]] = {}
    for job in jobs:
        by_game.setdefault(job["game"], []).append(job)

    def run(sources: dict[str, Any]) -> Iterator[Entry]:
        calls = [(job, sources[game], max_nodes) for game in sources for job in by_game[game]]
        for (job, *_), record in surviving(workers, _run, calls):
            yield _failure(job, record) if isinstance(record, Exception) else record

    shared = [game for game, own in by_game.items() if _share_a_walk(own)]
    others = [game for game in by_game if game not in shared]
    # Files are read here, since workers on other machines do not have them.
    yield from run({g: _load(by_game[g][0], max_nodes) if is_file(g) else g for g in others})
    for start in range(0, len(shared), workers.count):
        wave = [(by_game[game][0], max_nodes) for game in shared[start : start + workers.count]]
        yield from run({job["game"]: tree for (job, _), tree in surviving(workers, _load, wave)})


def _share_a_walk(jobs: Sequence[Entry]) -> bool:
    """Whether the jobs of one game would walk the same tree. Sampled ones draw their own."""
    return len(jobs) > 1 and is_openspiel_name(jobs[0]["game"]) and not jobs[0]["chance_samples"]


def _load(job: Entry, max_nodes: int | None) -> Game | Exception:
    """A job's game, or what keeps it from loading. That has a time limit of its own."""
    game, limit = job["game"], math.inf if job["time_limit"] is None else job["time_limit"]
    try:
        source = TableSource(game, Choices.of(**job["table"])) if "table" in job else game
        deadline = math.inf if is_file(game) else now() + limit + GRACE_SECONDS
        return load(source, Loading(None, 0, max_nodes, job["perfect_recall"], deadline))
    except Exception as error:
        return error


def _run(job: Entry, source: Any, max_nodes: int | None) -> Entry:
    if isinstance(source, Exception):
        return _failure(job, source)
    try:
        warm_up()
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            settings = {name: value for name, value in job.items() if name != "table"}
            result = solve(**settings | {"game": source}, max_nodes=max_nodes)
    except Exception as error:
        return _failure(job, error)
    standings = [(record.objective_value, record.objective_bound) for record in result.history]
    return {
        "job": job,
        **result.to_dict(),
        "history": result.history,
        "objective_history": standings,
    }


def _failure(job: Entry, error: Exception) -> Entry:
    return {"job": job, **job, "converged": False, "error": in_words(error)}
