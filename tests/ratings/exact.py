"""Deviation ratings by their definition, in rational arithmetic. It reads no multiplier."""

from fractions import Fraction

import numpy as np


def fractions(table):
    """Each float as the decimal that it prints as."""
    return np.frompyfunc(lambda x: Fraction(repr(float(x))), 1, 1)(np.asarray(table, float))


def task_game(scores):
    leads = scores[:, None] - scores
    return np.array([leads, -leads, abs(leads)])


def gain_matrix(payoffs):
    """A row for each player's each action, and a column for each profile."""
    return np.array(
        [
            (table.take([action], axis=player) - table).ravel()
            for player, table in enumerate(payoffs)
            for action in range(table.shape[player])
        ]
    )


def ratings(scores, against):
    """Those of the first player. ``scores`` holds fractions."""
    payoffs = task_game(scores) if against == "tasks" else np.array([scores, scores.T])
    gains = gain_matrix(payoffs)
    count, width = gains.shape
    # A table of the simplex method, with columns for the masses, the slacks and the totals.
    # Each slack starts as what its gain lacks of a level that no gain reaches.
    table = np.full((count + 1, width + count + 1), Fraction(0))
    table[:-1, :width], table[:-1, width:-1] = gains, np.eye(count, dtype=int) * Fraction(1)
    table[:-1, -1], table[-1, :width], table[-1, -1] = gains.max(), Fraction(1), Fraction(1)
    basic = [*range(width, width + count), 0]
    _pivot(table, basic, count, 0)
    levels, free = np.full(count, gains.max()), set(range(count))
    while free:
        fall = sum(table[:, width + row] for row in free)
        table = np.insert(table, -1, fall, axis=1)
        column = table.shape[1] - 2
        most = _maximise(table, basic, column)
        levels[list(free)] -= most
        # The fall is held at its most: it is taken out of the totals, and may not rise again.
        table[:, -1] -= most * table[:, column]
        if column in basic:
            row = basic.index(column)
            _pivot(table, basic, row, np.flatnonzero(table[row, :column])[0])
        table = np.delete(table, column, axis=1)
        free = {row for row in free if _maximise(table, basic, width + row, until_positive=True)}
    return levels[: len(scores)].astype(float)


def _maximise(table, basic, variable, until_positive=False):
    """By Bland's rule."""
    while True:
        if variable in basic:
            row = table[basic.index(variable)]
            rising = np.flatnonzero(row[:-1] < 0)
            if not len(rising) or (until_positive and row[-1] > 0):
                return row[-1]
        entering = rising[0] if variable in basic else variable
        limits = np.flatnonzero(table[:, entering] > 0)
        leaving = min(limits, key=lambda r: (table[r, -1] / table[r, entering], basic[r]))
        _pivot(table, basic, leaving, entering)


def _pivot(table, basic, row, column):
    table[row] /= table[row, column]
    for other in np.flatnonzero(table[:, column]):
        if other != row:
            table[other] -= table[other, column] * table[row]
    basic[row] = column
