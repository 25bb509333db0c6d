"""Runs the jobs of a sweep, so that no failure costs more than its own job."""

import functools
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from spiel_swap._workers import Workers
from spiel_swap.cli.journal import Record
from spiel_swap.errors import ConvergenceWarning, SpielSwapError
from spiel_swap.games.load import is_file, load_game
from spiel_swap.solve import solve


def run_jobs(jobs: Sequence[Record], max_nodes: int, workers: Workers) -> Iterator[Record]:
    """Yields a record for each job as it ends. A job is the arguments of one ``solve``."""
    pending, source = list(jobs), functools.cache(_portable)
    # A process that dies takes down every job in flight. Those then run alone, to find the culprit.
    suspects = 0
    while pending:
        batch = pending[:1] if suspects else pending.copy()
        calls = ((job, source(job["game"]), max_nodes) for job in batch)
        try:
            for record in workers.starmap(_run, calls, ordered=False):
                pending.remove(record["job"])
                yield record
        except Exception as error:
            if suspects:
                yield _failure(pending.pop(0), error)
            suspects = 0 if suspects else 2 * workers.count
        else:
            suspects = max(suspects - 1, 0)


def _portable(game: str) -> Any:
    """A file's game itself, since workers on other machines do not have the file."""
    try:
        return load_game(game) if is_file(game) else game
    except SpielSwapError as error:
        return error


def _run(job: Record, source: Any, max_nodes: int) -> Record:
    if isinstance(source, Exception):
        return _failure(job, source)
    try:
        _warm_up()
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            result = solve(**job | {"game": source}, max_nodes=max_nodes)
    except Exception as error:
        return _failure(job, error)
    return {"job": job, **result.to_dict(), "history": result.history}


@functools.cache
def _warm_up() -> None:
    """Loads the kernels, which would otherwise add half a second to each worker's first job."""
    solve("signalling", epsilon=0.5)


def _failure(job: Record, error: Exception) -> Record:
    kind = "" if isinstance(error, SpielSwapError) else f"{type(error).__name__}: "
    return {"job": job, **job, "converged": False, "error": kind + " ".join(str(error).split())}
