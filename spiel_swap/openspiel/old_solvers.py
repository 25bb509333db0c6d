"""Reads, from a ``Solver`` that an earlier release pickled, which method it was running."""

import functools
from collections import deque
from collections.abc import Iterator
from typing import Any

from spiel_swap import methods
from spiel_swap.methods.names import as_method
from spiel_swap.methods.search import Method
from spiel_swap.old_addresses import Retired


def method_of(agenda: Any) -> Method | None:
    """The method whose agenda an earlier release pickled; None if it can go on as it is."""
    found = {type(one).__name__: one for one in _retired_within(vars(agenda).get("_tasks"))}
    if "_Ladder" in found:
        return methods.Auto()
    if "OneLevel" in found:
        return methods.CFR()
    if play := found.get("_JointPlay"):
        return as_method(play._stage.label)
    if rounds := found.get("ExactRounds") or found.get("SampledRounds"):
        _, blocks, step, samples = rounds._settings.fields
        return methods.MultiScaleMWU(False, len(blocks), blocks[0], step, samples)
    if run := found.get("PaperRun"):
        blocks = run._dynamics._learners[0]._blocks
        return methods.MultiScaleMWU(True, len(blocks), blocks[0], None, run._samples, run._days)
    return None


def _retired_within(tasks: Any) -> Iterator[Retired]:
    if isinstance(tasks, Retired):
        yield tasks
    elif isinstance(tasks, functools.partial):
        yield from _retired_within((tasks.func, *tasks.args))
    elif isinstance(tasks, tuple | deque):
        for task in tasks:
            yield from _retired_within(task)
