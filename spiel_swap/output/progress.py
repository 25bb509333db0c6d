"""The progress bar of a run."""

import contextlib
import math
from typing import Any

from spiel_swap._runtime.bars import Bar
from spiel_swap.methods.search import Search


def open_bar(shown: bool) -> Any:
    """A context that gives a bar, which appears only on a terminal; or None."""
    if not shown:  # Even a hidden bar makes a lock, which a killed worker would leak.
        return contextlib.nullcontext()
    shape = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}]"
    return Bar(desc="loading the game", total=1.0, bar_format=shape)


def update_bar(bar: Any, search: Search) -> None:
    """The bar is the way from the first gap to epsilon on a log scale, or the time if more."""
    first, gap, target = search.history[0].gap, search.gap, search.goal.target
    text, record, closed = f"gap {gap:.2e}, day {search.day:,}", search.record(), 0.0
    if search.objective:
        text = f"value {record.objective_value:.6g}, bound {record.objective_bound:.6g}, {text}"
    elif first > gap > target > 0:
        closed = math.log(first / gap) / math.log(first / target)
    bar.n = min(max(closed, record.seconds / (search.budget.seconds or 1)), 1.0)
    bar.set_description_str(text)
