"""Sequences the work of a run without an objective. Unlike a generator, it can be pickled."""

import functools
import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from spiel_swap._util.arrays import Floats
from spiel_swap.device import Device


class Stage(NamedTuple):
    """A piece of work in progress, and how to read it at this moment."""

    label: str
    device: Callable[[], Device]
    plans: Callable[[], list[Floats]]


# A bound method, a partial, or a callable object. It returns a stage if it took a step, or else any
# tasks that come next, ahead of those already waiting.
Task: TypeAlias = Callable[[], "Stage | list[Task] | None"]


class Agenda(Iterator[Stage]):
    """Runs tasks in order, and pauses after each step."""

    def __init__(self, *tasks: Task) -> None:
        self._tasks = deque(tasks)

    def __next__(self) -> Stage:
        while self._has_work():
            outcome = self._tasks[0]()
            self._tasks.popleft()  # Only now, so that a task cut off by Ctrl-C is not lost.
            if isinstance(outcome, Stage):
                return outcome
            self._tasks.extendleft(reversed(outcome or []))
        raise StopIteration

    def _has_work(self) -> bool:
        return bool(self._tasks)


def in_order(*tasks: Task) -> Task:
    """The task of running these, one after another."""
    return functools.partial(list, tasks)


def repeat(task: Task, times: float = math.inf) -> Task:
    """The task of running ``task``, with all that follows from it, so many times."""
    return functools.partial(_once_more, task, times)


def _once_more(task: Task, times: float) -> list[Task]:
    return [task, repeat(task, times - 1)] if times > 0 else []


def checkpoint_after(step: int, spacing: float, growth: float) -> float:
    """The step of the next audit. They thin out, so that they take a fixed share of the work."""
    return max(math.ceil(step * growth), step + spacing)
