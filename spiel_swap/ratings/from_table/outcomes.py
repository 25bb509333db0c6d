"""Finds the columns that say how each match of a log ended, and reads them."""

import itertools
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.ratings.from_table.hints import Hints
from spiel_swap.ratings.from_table.shapes import ResultList
from spiel_swap.ratings.results import Matches
from spiel_swap.tables import headings
from spiel_swap.tables.columns import has_words, scores_in, title
from spiel_swap.tables.numbers import is_number
from spiel_swap.tables.questions import Reading
from spiel_swap.tables.sheet import Row, Source, Table, text_in

_SCORE = r"(\d+(?:[.,]\d+)?|1/2|\u00bd)"
# "3:1", "1/2-1/2", or a pair.
_SCORE_LINE = re.compile(rf"\(?{_SCORE} ?[-:;\u2013\u2014\u2212] ?{_SCORE}\)?")
_POINTS = "a win counts 1 and a tie 0.5"
DECISIVE = 0.0, 0.5, 1.0  # A loss, a tie and a win.
_ROUNDING = 1e-9  # Of the largest score: how far sums may differ, and still be one constant.
_OF_ONE = {
    "share": "the first agent's share of 1 or of 100",
    "margin": "the first agent's lead",
    "own": "the first agent's own payoff",
}
_OF_TWO = {
    "wins": "a win for the higher score",
    "margin": "each agent's lead",
    "own": "each agent's own payoff",
}


class Log(NamedTuple):
    """A list of matches, its agents' names, and the two agents of each row, ``[2, rows]``."""

    listing: ResultList
    names: list[str]
    agents: Ints
    source: Source

    @property
    def table(self) -> Table:
        """The list's cells."""
        return self.listing.table

    @property
    def seats(self) -> tuple[str, str]:
        """The headings of the two agents."""
        return self.table.heading(self.listing.agent), self.table.heading(self.listing.other)


class Outcomes(NamedTuple):
    """The matches, the columns that were read, how in words, and whether rows are means."""

    matches: Matches
    columns: list[int]
    how: str
    are_means: bool = False


def read_outcomes(log: Log, hints: Hints) -> Outcomes:
    """The outcome of every row."""
    said = log.listing.outcomes
    tallies = _tallies(log, log.listing.rest if said is None else said)
    if {0.0, 1.0} <= set(tallies.values()):
        return _of_tallies(log, tallies)
    if said == [] or (said is None and headings.are_winner_and_loser(*log.seats)):
        columns = [column for column, score in tallies.items() if score == 0.5]
        first = np.ones(len(log.table.body))
        if columns:
            first[_numbers(log, columns).any(axis=0)] = 0.5
        scores, how = _shares(first), f"of which the first won; {_POINTS}"
    else:
        columns = said or _find_columns(log)
        read = _of_one_column if len(columns) == 1 else _of_two_columns
        scores, how = read(log, columns, hints)
    counted = _count_columns(log, columns)
    counts = _counts(log, counted)[0] if counted else np.ones(len(log.table.body))
    kept = ~np.isnan(scores[0]) & (counts > 0)
    if not kept.any():
        raise log.source.error("no row has an outcome. Check outcomes (--outcomes).")
    are_means = bool(counted) and not np.isin(scores[:, kept], DECISIVE).all()
    matches = Matches(log.agents[:, kept], scores[:, kept], counts[kept])
    return Outcomes(matches, columns + counted, how, are_means)


def _tallies(log: Log, columns: list[int]) -> dict[int, float]:
    """The columns that count an outcome, each with what it gives the first agent."""
    scores = {one: headings.tallied_score(log.table.heading(one), log.seats) for one in columns}
    tallies = {column: score for column, score in scores.items() if score is not None}
    return {column: score for column, score in tallies.items() if not has_words(log.table, column)}


def _of_tallies(log: Log, tallies: dict[int, float]) -> Outcomes:
    columns = list(tallies)
    counts = _counts(log, columns).ravel()
    scores = _shares(np.repeat(list(tallies.values()), len(log.table.body)))
    agents, kept = np.tile(log.agents, len(columns)), counts > 0
    how = f"counted in {', '.join(title(log.table, column) for column in columns)}; {_POINTS}"
    return Outcomes(Matches(agents[:, kept], scores[:, kept], counts[kept]), columns, how)


def _find_columns(log: Log) -> list[int]:
    """The column of the outcome, or those of the two scores."""
    titles = {column: log.table.heading(column) for column in log.listing.rest}
    titles = {
        c: own for c, own in titles.items() if own and not headings.says_half_time(own)
    } or titles
    tests = headings.says_winner, headings.says_outcome, headings.says_score
    found = ([column for column, own in titles.items() if says(own)] for says in tests)
    others = [column for column, own in titles.items() if not headings.is_bookkeeping(own)]
    columns = next(filter(None, found), others)
    own = [titles[column] for column in columns]
    are_sided = len(own) == 2 and (not any(own) or _are_of_both_seats(log.seats, own))
    if len(columns) == 1 or are_sided:
        return columns
    # One of two scores would pass for an outcome, and give a wrong answer.
    figures = [column for column in columns if not has_words(log.table, column)]
    pairs = [
        two
        for two in itertools.pairwise(figures)
        if headings.are_twins(*map(titles.__getitem__, two))
    ]
    alone = [[column] for column in columns if not any(column in two for two in pairs)]
    doubt = "it is not clear which column has the outcome of a match."
    raise log.source.error(doubt, *map(log.listing.reading, [*map(list, pairs), *alone]))


def _are_of_both_seats(seats: tuple[str, str], titles: list[str]) -> bool:
    is_numbered = all(headings.number_in(own) is not None for own in titles)
    marks = [" ".join(own) for own in headings.own_words(titles)]
    is_named = any(headings.named(own, seats) for own in titles)
    return is_numbered or is_named or headings.are_seats(*marks) or headings.are_seats(*marks[::-1])


def _of_two_columns(log: Log, columns: list[int], hints: Hints) -> tuple[Floats, str]:
    hints.refuse(["outcomes"], "two columns of scores")
    titles = [log.table.heading(column) for column in columns]
    is_said = log.listing.outcomes is not None or not any(titles)
    order = [0, 1] if is_said else headings.in_order_of(log.seats, titles)
    if order is None or len(columns) != 2:
        ways = map(log.listing.reading, [columns[1::-1], columns[:2]])
        raise log.source.error("it is not clear whose score is in which column.", *ways)
    columns = [columns[place] for place in order]
    scores, how = of_two_numbers(_numbers(log, columns), log.agents, hints, log.source)
    return scores, f"with scores in {' and '.join(title(log.table, one) for one in columns)}{how}"


def _of_one_column(log: Log, columns: list[int], hints: Hints) -> tuple[Floats, str]:
    (column,) = columns
    heading, cells = log.table.heading(column), log.table.cells(column)
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    texts, codes = list(map(text_in, places)), np.array([places[cell] for cell in cells])
    where = f"with outcomes in {title(log.table, column)}"
    unsaid = [text for text in texts if text not in hints.outcomes]
    are_numbers = bool(unsaid) and all(is_number(text) or not text for text in unsaid)
    if are_numbers and heading and not headings.says_winner(heading):
        return _of_numbers(log, column, hints, where)
    if any(map(_SCORE_LINE.fullmatch, unsaid)):
        lines = np.array([_score_line(log, text, hints) for text in texts]).T[:, codes]
        _check_known(log, column, np.isinf(lines[0]), hints)
        scores, how = of_two_numbers(lines, log.agents, hints, log.source)
        return scores, where + how
    by_name = _by_name(log, texts, codes, hints)
    if are_numbers and not heading and np.isinf(by_name).any():
        return _of_numbers(log, column, hints, where)
    hints.refuse(["scoring"], "a log of winners")
    by_word = np.array([_first_score(log, text, hints) for text in texts])[codes]
    if not np.isinf([by_name, by_word]).any() and not np.array_equal(by_name, by_word, True):
        raise _names_or_seats(log, column, texts)
    first = min(by_name, by_word, key=lambda scores: np.isinf(scores).sum())
    _check_known(log, column, np.isinf(first), hints)
    return _shares(first), f"{where}; {_POINTS}"


def _of_numbers(log: Log, column: int, hints: Hints, where: str) -> tuple[Floats, str]:
    skipped = {text for text, score in hints.outcomes.items() if score is None}
    if len(skipped) < len(hints.outcomes):
        raise log.source.error("outcomes (--outcomes) must name every number, or only skip some.")
    is_kept = np.ones(len(log.table.body), bool)
    if skipped:
        is_kept[:] = [text_in(cell) not in skipped for cell in log.table.cells(column)]
    numbers = np.full(len(is_kept), np.nan)
    numbers[is_kept] = _numbers(log, [column], list(itertools.compress(log.table.body, is_kept)))[0]
    scores, how = of_one_number(numbers, log.agents, log.table.heading(column), hints, log.source)
    return scores, where + how


# In what follows, a score is infinite if its outcome is not understood, and NaN if it is skipped.


def _first_score(log: Log, text: str, hints: Hints) -> float:
    if text in hints.outcomes:
        said = hints.outcomes[text]
        return np.nan if said is None else said
    score = headings.first_score(text, log.seats)
    return np.inf if score is None else score


def _by_name(log: Log, texts: list[str], codes: Ints, hints: Hints) -> Floats:
    """The first agent's scores, if the column holds the name of each winner."""
    places = {name: place for place, name in enumerate(log.names) if name not in hints.outcomes}
    winners = np.array([places.get(text, -1) for text in texts])[codes]
    otherwise = [
        _first_score(log, text, hints)
        if text in hints.outcomes or (headings.is_tie(text) and text not in places)
        else np.inf
        for text in texts
    ]
    return np.select(list(winners == log.agents), [1.0, 0.0], np.array(otherwise)[codes])


def _score_line(log: Log, text: str, hints: Hints) -> tuple[float, float]:
    if text in hints.outcomes or not (found := _SCORE_LINE.fullmatch(text)):
        first = _first_score(log, text, hints)
        return first, 1 - first
    first, second = (
        0.5 if part in ("1/2", "\u00bd") else float(part.replace(",", "."))
        for part in found.groups()
    )
    return first, second


def _names_or_seats(log: Log, column: int, texts: list[str]) -> Exception:
    seats = {text: headings.first_score(text, log.seats) for text in texts if text in log.names}
    return log.source.error(
        f"{title(log.table, column)} could hold the name of the winner, or its seat. For names, "
        "head the agents 'first' and 'second'.",
        Reading("seats", {"outcomes": seats}),
    )


def _check_known(log: Log, column: int, is_unknown: Floats, hints: Hints) -> None:
    if not is_unknown.any():
        return
    rows = list(itertools.compress(log.table.body, is_unknown))
    texts = list(dict.fromkeys(text_in(row.at(column)) for row in rows))
    initials = {seat[:1].upper(): score for seat, score in zip(log.seats, (1, 0), strict=True)}
    ways: dict[str, Mapping[str, float | None]] = {"the seats by their initials": initials}
    if len(initials) < 2 or not initials.keys() >= set(texts):
        ways = {"a tie": {texts[0]: 0.5}, "leaving such rows out": {texts[0]: None}}
    fault = (
        f"holds {texts[0][:60]!r}, which names neither agent of its row" if texts[0] else "is empty"
    )
    raise log.source.cell_error(
        rows[0],
        column,
        f"{fault}. Mend it, or say what the first agent scores by it, from 0 to 1, with outcomes "
        "(--outcomes).",
        *(
            Reading(meaning, {"outcomes": {**hints.outcomes, **way}})
            for meaning, way in ways.items()
        ),
    )


def _numbers(log: Log, columns: list[int], rows: list[Row] | None = None) -> Floats:
    """Those of the columns, ``[columns, rows]``. None may be missing."""
    rows = log.table.body if rows is None else rows
    numbers = scores_in(rows, columns, log.source)
    for row, place in np.argwhere(np.isnan(numbers))[:1]:
        raise log.source.cell_error(
            rows[row], columns[place], "has no number. Fill it in, or delete its row."
        )
    return numbers.T


def _count_columns(log: Log, used: list[int]) -> list[int]:
    """The column that says how many matches each row stands for, if there is one."""
    table = log.table
    if log.listing.outcomes is not None:
        return []
    for column in log.listing.rest:
        if (
            column not in used
            and headings.says_count(table.heading(column))
            and not has_words(table, column)
        ):
            are_row_numbers = (np.diff(_numbers(log, [column])[0]) == 1).all()
            return [] if are_row_numbers else [column]
    return []


def _counts(log: Log, columns: list[int]) -> Floats:
    counts = _numbers(log, columns)
    for place, row in np.argwhere((counts < 0) | (counts % 1 != 0))[:1]:
        raise log.source.cell_error(
            log.table.body[row],
            columns[place],
            "should count matches, and holds no whole number. Mend it, or name the columns to "
            "read with columns (--columns).",
        )
    return counts


def _shares(first: Floats) -> Floats:
    return np.stack([first, 1 - first])


def of_one_number(
    numbers: Floats, agents: Ints, heading: str, hints: Hints, source: Source
) -> tuple[Floats, str]:
    """Both agents' scores, ``[2, rows]``, from the first one's; and how, in words."""
    known = numbers[~np.isnan(numbers)]
    scoring = hints.scoring or _evident(known, agents, heading)
    if scoring not in _OF_ONE:
        doubt = "a match has one number, which could mean several things."
        raise source.error(doubt, *_scorings(_OF_ONE))
    second = (
        np.full_like(numbers, np.nan)
        if scoring == "own"
        else total(known, scoring, source) - numbers
    )
    return np.stack([numbers, second]), f", as {_OF_ONE[scoring]}"


def of_two_numbers(
    numbers: Floats, agents: Ints, hints: Hints, source: Source
) -> tuple[Floats, str]:
    """The same from a number for each agent, ``[2, rows]``."""
    first, second = numbers
    has_self_play = set(agents[0, agents[0] == agents[1]].tolist()) == set(range(agents.max() + 1))
    is_plain = (
        has_self_play or hints.diagonal is not None or constant_sum(first, second) is not None
    )
    scoring = hints.scoring or ("own" if is_plain else None)
    if scoring not in _OF_TWO:
        doubt = "a match has two scores, which could count as several things."
        raise source.error(doubt, *_scorings(_OF_TWO))
    leads = numbers - numbers[::-1]
    scores = {"wins": (np.sign(leads) + 1) / 2, "margin": leads, "own": numbers}
    return scores[scoring], f", as {_OF_TWO[scoring]}"


def total(scores: Floats, scoring: str, source: Source) -> float:
    """What the two scores of a match add up to, if they are shares or margins."""
    if scoring == "margin":
        return 0.0
    if scores.min(initial=0) < 0 or scores.max(initial=0) > 100:
        raise source.error(
            f"shares lie between 0 and 1, or 0 and 100, and these scores go from {scores.min():g} "
            f"to {scores.max():g}. Choose another scoring (--scoring)."
        )
    return 1.0 if scores.max(initial=0) <= 1 else 100.0


def constant_sum(first: Floats, second: Floats) -> float | None:
    """What two scores add up to wherever both are known; None if that is not one number."""
    sums = first + second
    sums = sums[~np.isnan(sums)]
    if not sums.size or np.ptp(sums) > _ROUNDING * np.nanmax(np.abs(first)):
        return None
    return float(np.median(sums))


def _evident(numbers: Floats, agents: Ints, heading: str) -> str | None:
    """The scoring that a column shows by its heading or by its numbers."""
    if headings.says_margin(heading):
        return "margin"
    pairs = agents[0] * (agents.max() + 1) + agents[1]
    mirrored = agents[1] * (agents.max() + 1) + agents[0]
    is_table = len(np.unique(pairs)) == len(pairs) and np.isin(mirrored, pairs).all()
    if is_table and (agents[0] == agents[1]).any():
        return "own"
    if np.isin(numbers, DECISIVE).all():
        return "share"
    if np.isin(numbers, (-1, 0, 1)).all():
        return "margin"
    if is_table:
        return "own"
    return "share" if headings.says_share(heading) else None


def _scorings(meanings: dict[str, str]) -> list[Reading]:
    return [Reading(meaning, {"scoring": name}) for name, meaning in meanings.items()]
