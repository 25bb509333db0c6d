"""Runs learners over games and seeds, on workers, and keeps each finished curve."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from spiel_swap._runtime import files, memory
from spiel_swap._runtime.bars import Bar
from spiel_swap._runtime.clock import never_stop
from spiel_swap._runtime.threads import single_threaded_blas
from spiel_swap._runtime.workers import Workers, open_workers
from spiel_swap._util import checks, display
from spiel_swap.errors import InputError, Interrupted, warn
from spiel_swap.evaluation.concepts import as_concept
from spiel_swap.experiments import curves, measuring
from spiel_swap.experiments import learners as known
from spiel_swap.experiments.curves import Curves
from spiel_swap.experiments.jobs import in_words, surviving, warm_up
from spiel_swap.experiments.journal import Entry, Journal
from spiel_swap.games.base import Game, Loading
from spiel_swap.games.load import GameSource, TableSource, load
from spiel_swap.games.openspiel.adapter import is_openspiel_game

_JOURNAL = ".jsonl"
_NAMES = "game", "learner", "seed"


def compare(
    games: GameSource | Sequence[GameSource] | Mapping[str, GameSource],
    learners: Iterable[Any] | Mapping[str, Any],
    iterations: int = 1000,
    *,
    seeds: Iterable[int] = (0,),
    concepts: Iterable[str] = ("ce", "efce", "cce"),
    checkpoints: int | Iterable[int] = 16,
    output: files.AnyPath | None = None,
    progress: bool = False,
    n_jobs: int = 1,
    scheduler: str | None = None,
) -> Curves:
    """Lets each learner play against itself, and measures how near its play is to equilibrium.

    A concept's measure at iteration ``t`` is the gap of the joint play of iterations 1 to ``t``.
    ``nash_conv``, of the average strategies, is always measured. A run that fails costs only its
    own curve, and gives a warning. Ctrl-C raises ``Interrupted``, with the finished curves.
    docs/experiments.md is the manual.

    Args:
        games: One source of a game; a list of names, paths and loaded games; or those by label.
        learners: A list of names, such as ``"swap_learner"`` and ``"openspiel:cfr"``; or by label,
            names, functions from a treeplex to a ``Learner``, and ``openspiel.Baseline`` objects.
        iterations: The length of each run.
        seeds: There is a run for each.
        concepts: Those whose gaps are measured.
        checkpoints: How many, spaced evenly in the logarithm; or the iterations themselves. The
            last iteration is always one.
        output: A .csv, .tsv or .json file for the rows. Each finished run also goes into a journal
            beside it, and is not run again.
        progress: Shows a progress bar, if standard error is a terminal.
        n_jobs: The processes that share the runs; -1 for one per core.
        scheduler: The address of a Dask cluster to share them instead.

    Examples:
        >>> curves = compare("kuhn_poker", ["swap_learner", "openspiel:cfr"], 100, checkpoints=3)
        >>> [row["iteration"] for row in curves.rows if row["measure"] == "ce"]
        [1, 10, 100, 1, 10, 100]
    """
    contenders = known.labelled(learners)
    plan = {
        "checkpoints": _checkpoints(checkpoints, checks.whole("iterations", iterations)),
        "concepts": _distinct(
            as_concept, [c for c in _listed(concepts) if c != measuring.NASH_CONV]
        ),
    }
    if not (chosen := _distinct(lambda seed: checks.whole("seed", seed, 0), _listed(seeds))):
        raise InputError("There is no seed to run. Pass, for example, seeds=[0].")
    journal = _open_journal(output)
    loaded = _loaded(games, Loading(progress=progress))
    versions = {name: _digest(game) for name, game in loaded.items()}
    jobs = [
        {"game": game, "learner": label, "seed": seed, **plan, "version": _version(one, version)}
        for game, version in versions.items()
        for label, one in contenders.items()
        for seed in chosen
    ]
    records = [journal.get(job) if journal else None for job in jobs]
    waiting = [place for place, record in enumerate(records) if "rows" not in (record or {})]
    calls = [(jobs[n], loaded[jobs[n]["game"]], contenders[jobs[n]["learner"]]) for n in waiting]
    try:
        with open_workers(n_jobs, scheduler) as workers:
            _check_memory(calls, workers)
            for record in _run_all(calls, workers, progress):
                records[jobs.index(record["job"])] = record
                if journal:
                    journal.add(record)
    except KeyboardInterrupt:
        raise Interrupted(_finished(records, output)) from None
    found = _finished(records, output)
    for game, learner, error in dict.fromkeys(
        (one["game"], one["learner"], one["error"]) for one in found.failures
    ):
        warn(f"{learner} failed on {game}, and has no curve there: {error}")
    return found


def _listed(values: Any) -> list[Any]:
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def _distinct(check: Callable[[Any], Any], values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(map(check, values)))


def _checkpoints(given: Any, iterations: int) -> list[int]:
    if np.iterable(given):
        chosen = [checks.whole("A checkpoint", one) for one in given]
        if max(chosen, default=0) > iterations:
            raise InputError(f"The checkpoint {max(chosen):,} is past the end. Raise iterations.")
    else:
        count = min(checks.whole("checkpoints", given), iterations)
        # Where rounding would make two the same, they are one iteration apart.
        spaced = np.geomspace(iterations, 1, count)[::-1].round().astype(int)
        chosen = np.maximum(spaced, 1 + np.arange(count)).tolist()
    return sorted({*chosen, iterations})


def _open_journal(output: files.AnyPath | None) -> Journal | None:
    if output is None:
        return None
    if _is_journal(output):
        return Journal(output)
    curves.check_name(output)
    files.check_writable(output)
    return Journal(os.fspath(output) + _JOURNAL)


def _is_journal(path: files.AnyPath) -> bool:
    return files.as_path(path).suffix.lower() == _JOURNAL


def _loaded(games: Any, loading: Loading) -> dict[str, Game]:
    """The games by label. A list of arrays is one game, with a table for each player."""
    if isinstance(games, Mapping) and games and all(map(_is_whole_game, games.values())):
        return {str(label): load(source, loading) for label, source in games.items()}
    is_list = isinstance(games, list | tuple) and any(map(_is_whole_game, games))
    loaded: dict[str, Game] = {}
    for source in games if is_list else [games]:
        game = load(source, loading)
        label = os.fspath(source) if isinstance(source, str | os.PathLike) else game.name
        count = sum(other.partition(" #")[0] == label for other in loaded)
        loaded[f"{label} #{count + 1}" if count else label] = game
    return loaded


def _is_whole_game(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | Game | TableSource) or is_openspiel_game(source)


def _digest(game: Game) -> bytes:
    """What tells a game from an edited copy with the same name."""
    arrays = game.payoff_ranges, np.array(game.num_actions), *game._payoff_arrays().values()
    return b"".join(hashlib.sha256(np.ascontiguousarray(one).data).digest() for one in arrays)


def _version(learner: Any, game_digest: bytes) -> str:
    text = known.identity(learner).encode(errors="backslashreplace")
    return hashlib.sha256(text + game_digest).hexdigest()[:16]


def _check_memory(calls: Sequence[tuple[Entry, Game, Any]], workers: Workers) -> None:
    """A cluster's workers each check for themselves."""
    at_once = 0 if workers.cluster else min(workers.count, len(calls))
    for job, game in {id(game): (job, game) for job, game, _ in calls}.values():
        _require_memory(job, game, at_once)


def _require_memory(job: Entry, game: Game, runs: int) -> None:
    iterations = job["checkpoints"][-1]
    needed, _ = measuring.bytes_needed(game, job["concepts"], iterations)
    what = f"Measuring {iterations:,} iterations of {game.name!r}"
    what += f", in {display.counted(runs, 'run')} at once," * (runs > 1)
    remedy = "Run fewer; or leave ce out of concepts (--concepts), since it keeps every iteration."
    memory.require(runs * needed, what, remedy)


def _run_all(
    calls: Sequence[tuple[Entry, Game, Any]], workers: Workers, progress: bool
) -> Iterator[Entry]:
    """Yields a record for each run as it ends."""
    length = calls[0][0]["checkpoints"][-1] if calls else 0
    shown = None if progress else True
    with Bar(desc="learning", total=len(calls) * length, unit="it", disable=shown) as bar:
        tick = never_stop if workers.is_remote else bar.update
        ended = surviving(workers, _run, [(*call, tick) for call in calls])
        for count, ((job, *_), rows) in enumerate(ended, 1):
            bar.update(count * length - bar.n)
            yield {"job": job, "error": in_words(rows)} if isinstance(rows, Exception) else rows


def _run(job: Entry, game: Game, learner: Any, after_iteration: Callable[[], object]) -> Entry:
    checkpoints, seed = job["checkpoints"], job["seed"]
    try:
        _require_memory(job, game, 1)
        warm_up()
        with single_threaded_blas():
            run = known.starter(learner)(known.Setting(game, checkpoints[-1], seed))
            rows = list(
                measuring.measured(run, checkpoints, job["concepts"], seed, after_iteration)
            )
    except Exception as error:
        return {"job": job, "error": in_words(error)}
    return {"job": job, "rows": rows}


def _finished(records: Sequence[Entry | None], output: files.AnyPath | None) -> Curves:
    """The curves of the runs that have ended, written to ``output`` too."""
    found = Curves([], [])
    for record in filter(None, records):
        names = {name: record["job"][name] for name in _NAMES}
        found.rows.extend(names | row for row in record.get("rows", ()))
        if "error" in record:
            found.failures.append(names | {"error": record["error"]})
    if output is not None and not _is_journal(output) and found.rows:
        found.export(output)
    return found
