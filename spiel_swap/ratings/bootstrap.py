"""Intervals for the ratings, from rating the data again after resampling matches or tasks."""

import dataclasses
import itertools
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from spiel_swap._runtime.bars import Bar
from spiel_swap._runtime.workers import Workers
from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap.errors import InputError, warn
from spiel_swap.methods.search import Budget, OutOfTime
from spiel_swap.output.answer import Ending
from spiel_swap.ratings.contests import contest_of
from spiel_swap.ratings.methods import Method
from spiel_swap.ratings.results import Matches, Results

_PERCENTILES = 2.5, 97.5

Resampler = Callable[[np.random.Generator], Floats]  # It draws a table of scores.


class Resamples(NamedTuple):
    """The agents' ratings in each resample that was solved, the ending, and the first failure."""

    ratings: list[Floats]
    ending: Ending
    failure: str | None

    def intervals(self) -> Floats | None:
        """The 95% interval of each agent, ``[agents, 2]``; None if no resample was solved."""
        return np.percentile(self.ratings, _PERCENTILES, axis=0).T if self.ratings else None


def resampler(results: Results | None) -> Resampler:
    """What resamples the tasks, or the matches of each pair. It refuses data that have neither."""
    if results and results.against == "tasks" and len(results.others) > 1:
        return lambda rng: rng.choice(results.scores, len(results.others), axis=1)
    if results and results.matches:
        return _of_matches(results.matches, results.scores)
    raise InputError(
        "bootstrap resamples matches or tasks, and these data have nothing to resample. Give a log "
        "with a row for each match, or scores on several tasks; or leave out bootstrap."
    )


def _of_matches(matches: Matches, scores: Floats) -> Resampler:
    """Each pair keeps its number of matches, so that no resample lacks a pair."""
    pairs = [(rows, round(matches.counts[rows].sum())) for rows in matches.by_pair()]
    repeated = [(rows, total) for rows, total in pairs if total > 1]
    if not repeated:
        raise InputError(
            "bootstrap resamples the matches of each pair of agents, and no pair met twice, so "
            "there is nothing to resample. Play more matches, or leave out bootstrap."
        )
    if once := sum(total == 1 for _, total in pairs):
        warn(
            f"{once:,} of the {len(pairs):,} pairs of agents met only once. Resampling cannot vary "
            "their results, so the intervals are too narrow. Play more matches."
        )

    def draw(rng: np.random.Generator) -> Floats:
        counts = matches.counts.copy()
        for rows, total in repeated:
            counts[rows] = rng.multinomial(total, counts[rows] / counts[rows].sum())
        means = matches._replace(counts=counts).means(len(scores))
        return np.where(np.isnan(means), scores, means)  # What was filled in stays.

    return draw


def rate_resamples(
    tables: Iterator[Floats],
    count: int,
    results: Results,
    method: Method,
    budget: Budget,
    workers: Workers,
    progress: bool,
) -> Resamples:
    """Rates ``count`` of the tables, or as many as the budget and the user allow."""
    bare = dataclasses.replace(results, matches=None)  # Workers have no use for the log.
    in_time = itertools.takewhile(lambda _: budget.left > 0, itertools.islice(tables, count))
    # A job may wait its turn, so it is told the time of day at which to stop.
    end = time.time() + budget.left
    jobs = ((dataclasses.replace(bare, scores=table), method, end) for table in in_time)
    solved: list[Floats] = []
    failure, budget.enforced = None, True
    try:
        with Bar(desc="resamples", total=count, disable=None if progress else True) as bar:
            for outcome in workers.starmap(_ratings, jobs, False, while_waiting=budget.check):
                if isinstance(outcome, str):
                    failure = failure or outcome
                elif outcome is not None:
                    solved.append(outcome)
                bar.update()
    except KeyboardInterrupt:
        return Resamples(solved, "interrupted", failure)
    except OutOfTime:
        return Resamples(solved, "time_limit", failure)
    except Exception as error:  # The workers were lost. The leaderboard must not be.
        return Resamples(solved, "finished", f"the workers stopped ({checks.cause(error)})")
    is_late = len(solved) < count and budget.left <= 0
    return Resamples(solved, "time_limit" if is_late else "finished", failure)


def _ratings(results: Results, method: Method, end: float) -> Floats | str | None:
    """The agents' ratings; or why there are none; or None if the time is up."""
    try:
        found = method(contest_of(results), max(end - time.time(), 0.0))
    except Exception as error:  # It costs only this resample.
        return checks.cause(error)
    if found.ending == "interrupted":
        raise KeyboardInterrupt
    if found.is_solved:
        return found.ratings[0]
    return None if found.ending == "time_limit" else "rounding left the ratings unsettled"
