"""Runs jobs on workers, so that no failure costs more than its own job."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from spiel_swap._runtime.workers import Job, Workers
from spiel_swap.algorithms import MWU, SwapLearner, play
from spiel_swap.errors import SpielSwapError
from spiel_swap.solving import solve


def surviving(
    workers: Workers, function: Callable[..., Any], calls: Sequence[Job]
) -> Iterator[tuple[Job, Any]]:
    """Each call with its answer, or with the exception that stands for the death of its worker."""
    pending = dict(enumerate(calls))

    def run(numbers: list[int]) -> Iterator[tuple[Job, Any]]:
        batch = ((number, function, *calls[number]) for number in numbers)
        for number, answer in workers.starmap(_numbered, batch, ordered=False):
            yield pending.pop(number), answer

    while pending:
        with contextlib.suppress(Exception):  # A process that dies takes down every job in flight.
            yield from run(list(pending))
        # Each worker had at most two. They run again alone, so that only the culprit fails.
        for number in list(pending)[: 2 * workers.count]:
            try:
                yield from run([number])
            except Exception as error:
                yield pending.pop(number), error


def _numbered(number: int, function: Callable[..., Any], *arguments: Any) -> tuple[int, Any]:
    return number, function(*arguments)


@functools.cache
def warm_up() -> None:
    """Loads the kernels, which would otherwise add half a second to each worker's first job."""
    game = solve("signalling", epsilon=0.5).device.game
    play(game, [MWU(game.treeplexes[0], step=1.0), SwapLearner(game.treeplexes[1])], days=1)


def in_words(error: Exception) -> str:
    """Why a job failed, on one line."""
    kind = "" if isinstance(error, SpielSwapError) else f"{type(error).__name__}: "
    return kind + " ".join(str(error).split())
