"""Rows and columns of totals, which look like one more action."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spiel_swap._util.arrays import Floats
from spiel_swap.errors import warn
from spiel_swap.tables import headings
from spiel_swap.tables.sheet import Source

# These are seldom the names of actions. The other words for statistics often are.
_TOTALS = headings.vocabulary(
    "total totals sum average averages avg mean overall gesamt summe mittelwert durchschnitt somme "
    "moyenne suma promedio totale 合計 平均"
)
_STATISTICS: dict[str, tuple[Callable[..., Any], ...]] = {
    **dict.fromkeys([*_TOTALS, "all", "expected", "ev"], (np.nansum, np.nanmean)),
    **dict.fromkeys(["min", "minimum", "minima"], (np.nanmin,)),
    **dict.fromkeys(["max", "maximum", "maxima"], (np.nanmax,)),
    "median": (np.nanmedian,),
}
_QUALIFIERS = headings.vocabulary("row column grand payoff payoffs score value win rate of")
_SLACK = 0.005  # Of the range of payoffs, for totals of figures that were rounded afterwards.


def may_be_total(label: str) -> bool:
    """Whether the label could be that of a row of totals."""
    own = headings.words(label) - _QUALIFIERS
    return bool(own) and own <= _STATISTICS.keys()


def says_total(label: str) -> bool:
    """Whether the label is more likely that of totals than that of an action."""
    return may_be_total(label) and not _TOTALS.isdisjoint(headings.words(label))


def count_actions(labels: list[str]) -> int:
    """How many labels come before those at the end that may be totals."""
    count = len(labels)
    while count > 1 and may_be_total(labels[count - 1]):
        count -= 1
    return count


def sums_up(label: str, line: Floats, others: Floats) -> bool:
    """Whether ``line`` is what its label says of ``others``, to its own number of decimals.

    Cells of ``others`` that are missing are NaN.
    """
    decimals = next((count for count in range(7) if (line.round(count) == line).all()), 7)
    slack = 0.51 * 10.0**-decimals + _SLACK * (np.nanmax(others) - np.nanmin(others))
    statistics = (one for word in headings.words(label) for one in _STATISTICS.get(word, ()))
    misses = (np.abs(statistic(others, axis=0) - line).max() for statistic in statistics)
    return len(others) > 1 and min(misses) <= slack


def is_passed_over(label: str, is_total: bool, source: Source, what: str = "an action") -> bool:
    """Decides on a line whose label suggests totals, and warns of what is done."""
    if is_total and source.is_stated:
        warn(f"{source.name}: {label!r} holds totals, and is read as {what}, since it is in cells.")
    elif is_total:
        source.account.labels[label] = "totals"
        warn(
            f"{source.name}: {label!r} holds totals, and is passed over. "
            f"If it is {what}, rename it."
        )
    elif says_total(label):
        warn(
            f"{source.name}: {label!r} is read as {what}, since it is neither the sum nor the "
            "mean of the others. If it holds totals, delete it."
        )
    return is_total and not source.is_stated
