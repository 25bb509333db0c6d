"""Makes a table ready to rate: whole, with higher scores better, and on the scales asked for."""

import dataclasses
import itertools

import numpy as np

from spiel_swap._util import checks, display
from spiel_swap._util.arrays import Floats
from spiel_swap._util.display import listed
from spiel_swap.errors import warn
from spiel_swap.ratings.from_table.hints import Hints
from spiel_swap.ratings.from_table.outcomes import constant_sum, total
from spiel_swap.ratings.results import Results
from spiel_swap.tables import headings
from spiel_swap.tables.questions import Reading
from spiel_swap.tables.sheet import Source

_MOST_NAMED = 6  # Missing scores in one message.
_MOST_DROPPED = 100  # Agents that a reading names.
# Percentages beside fractions are some 40 times as wide; marks out of 10 are not 20 times.
_OTHER_SCALE = 20


def completed(results: Results, hints: Hints, source: Source) -> Results:
    """The results as they are rated. It refuses a missing score, unless told how to fill it."""
    if hints.fill == "drop":
        results = _without_incomplete(results, source)
    signs = _signs(results, hints, source)
    if results.against == "agents":
        hints.refuse(["rescale"], "scores of agents against agents")
        results = _with_diagonal(results, hints, source)
    else:
        hints.refuse(["diagonal", "scoring"], "scores on tasks")
        warn_of_costs(list(map(str, results.others)), hints, source, are_tasks=True)
    results = _filled(results, signs, hints, source)
    if (signs < 0).any():
        results = _negated(results, signs)
    if hints.rescale:
        return _changed(results, _rescaled(results.scores), "each task is rescaled to [0, 1]")
    if results.against == "tasks":
        _warn_of_scales(results, hints, source)
    return results


def with_mirror_images(results: Results, hints: Hints, source: Source) -> Results:
    """Gives a grid of shares or margins the scores that follow from the opponents'."""
    if results.against == "tasks" or hints.scoring in (None, "own"):
        return results
    if hints.scoring == "wins":
        raise source.error('scoring="wins" is for matches with two scores. Leave it out.')
    scores = results.scores
    mirrored = total(scores[~np.isnan(scores)], hints.scoring, source) - scores.T
    note = f"an empty cell follows from the opponent's {hints.scoring}"
    return _changed(results, np.where(np.isnan(scores), mirrored, scores), note)


def warn_of_costs(titles: list[str], hints: Hints, source: Source, are_tasks: bool) -> None:
    """Warns of headings that sound like costs, unless the user has thought of that."""
    costs = list(filter(headings.says_cost, titles))[:_MOST_NAMED]
    if costs and not hints.lower_is_better:
        remedy = hints.spelt({"lower_is_better": costs if are_tasks else True})
        warn(
            f"{source.name}: higher scores count as better, in {listed(costs)} too. If lower is "
            f"better there, pass {remedy}."
        )


def _changed(results: Results, scores: Floats, note: str) -> Results:
    return dataclasses.replace(results, scores=scores, reading=f"{results.reading}; {note}")


def _signs(results: Results, hints: Hints, source: Source) -> Floats:
    """For each column, -1 if lower is better, and otherwise 1."""
    names, marked = list(map(str, results.others)), hints.lower_is_better
    if isinstance(marked, bool) or not marked:
        return np.full(len(names), -1.0 if marked else 1.0)
    if results.against == "agents":
        always = Reading("costs against every opponent", {"lower_is_better": True})
        raise source.error("it has no tasks to mark.", always)
    for name in marked:
        if name not in names:
            raise source.error(str(checks.unknown("task", name, names)))
    return np.where(np.isin(names, marked), -1.0, 1.0)


def _with_diagonal(results: Results, hints: Hints, source: Source) -> Results:
    scores, constant = results.scores.copy(), _constant(results.scores)
    own, is_empty = scores.diagonal(), np.isnan(scores.diagonal())
    if hints.diagonal is not None:
        np.fill_diagonal(scores, hints.diagonal)
        if results.matches:  # Resamples must not bring the old diagonal back.
            results = dataclasses.replace(results, matches=results.matches.without_self_play())
        return _changed(results, scores, f"an agent scores {hints.diagonal:g} against itself")
    if constant and not own.any():
        warn(
            f"{source.name}: every agent scores 0 against itself, though any two share "
            f"{constant:g}. That changes the ratings. If those cells are blanks, pass "
            f"{hints.spelt({'diagonal': constant / 2})}."
        )
    if not is_empty.any():
        return results
    if constant is not None:
        np.fill_diagonal(scores, np.where(is_empty, constant / 2, own))
        return _changed(results, scores, f"an agent scores {constant / 2:g} against itself")
    if np.count_nonzero(np.isnan(scores)) > is_empty.sum() and hints.fill is None:
        return results  # The pairs that never met are the first thing to ask about.
    raise source.error(
        f"{_name(results.agents[int(np.argmax(is_empty))])} has no score against itself, and that "
        "changes the ratings. It does not follow from the rest, since the two scores of a pair do "
        "not always have one sum. Say what it is with diagonal (--diagonal).",
        Reading("about the mean score", {"diagonal": float(f"{np.nanmean(scores):.2g}")}),
    )


def _constant(scores: Floats) -> float | None:
    """What the scores of two different agents against each other always add up to."""
    apart = np.where(np.eye(len(scores), dtype=bool), np.nan, scores)
    return constant_sum(apart, apart.T)


def _filled(results: Results, signs: Floats, hints: Hints, source: Source) -> Results:
    scores, is_missing = results.scores, np.isnan(results.scores)
    if not is_missing.any():
        return results
    if hints.fill is None:
        raise _missing(results, source)
    fill: Floats | float
    if isinstance(hints.fill, str):
        for column in np.flatnonzero(is_missing.all(axis=0))[:1]:
            raise source.error(
                f"nobody has a score for {_name(results.others[column])}, so it has no "
                f"{hints.fill} one. Delete it, or give fill (--fill) a number."
            )
        worst = signs * np.nanmin(signs * scores, axis=0)
        fill = worst if hints.fill == "worst" else np.nanmean(scores, axis=0)
        what = f"the {hints.fill} of their columns"
    else:
        fill, what = hints.fill, f"{hints.fill:g}"
    note = f"missing scores ({is_missing.sum():,}) are filled with {what}"
    return _changed(results, np.where(is_missing, fill, scores), note)


def _without_incomplete(results: Results, source: Source) -> Results:
    """Leaves out agents with missing scores. Of opponents, those who miss the most go first."""
    is_missing = np.isnan(results.scores)
    kept = np.asarray(~is_missing.any(axis=1))
    columns = np.ones(len(results.others), bool)
    if results.against == "agents":
        gaps = (is_missing | is_missing.T) & ~np.eye(len(kept), dtype=bool)
        kept, counts = columns, gaps.sum(axis=1)
        while counts.any():
            worst = len(counts) - 1 - np.argmax(counts[::-1])
            kept[worst] = False
            counts = (counts - gaps[worst]) * kept
    if kept.all():
        return results
    if kept.sum() < 1 + (results.against == "agents"):
        raise source.error("nobody is left with every score. Choose another fill (--fill).")
    dropped = [*itertools.compress(results.agents, ~kept)]
    results = dataclasses.replace(
        results,
        agents=[*itertools.compress(results.agents, kept)],
        others=[*itertools.compress(results.others, columns)],
        matches=results.matches and results.matches.among(kept),
    )
    note = f"left out for missing scores: {display.some(dropped, _MOST_DROPPED)}"
    return _changed(results, results.scores[np.ix_(kept, columns)], note)


def _missing(results: Results, source: Source) -> Exception:
    """Names the scores that are missing, and the ways to go on."""
    is_missing, rows, columns = np.isnan(results.scores), results.agents, results.others
    drop = Reading("leaving out agents with missing scores", {"fill": "drop"})
    if results.against == "tasks":
        named = _some([(rows[row], columns[task]) for row, task in np.argwhere(is_missing)], "on")
        fills = (
            Reading(f"the {one} score on the task", {"fill": one}) for one in ("worst", "mean")
        )
        doubt = f"there is no score for {named}. Add what is missing, or give fill a number."
        return source.error(doubt, drop, *fills)
    np.fill_diagonal(is_missing, False)
    if (never := np.triu(is_missing & is_missing.T)).any():
        named = _some([(rows[row], rows[column]) for row, column in np.argwhere(never)], "with")
        constant = _constant(results.scores)
        fill = Reading("the mean against that opponent", {"fill": "mean"})
        fill = fill if constant is None else Reading("a tie", {"fill": constant / 2})
        return source.error(f"some agents never met: {named}. Add their results.", fill, drop)
    named = _some([(rows[row], rows[column]) for row, column in np.argwhere(is_missing)], "against")
    mirrors = (Reading(f"the opponent's {one}", {"scoring": one}) for one in ("share", "margin"))
    doubt = f"there is no score for {named}. Add it, or give fill (--fill) a number."
    return source.error(doubt, *mirrors, drop)


def _some(pairs: list[tuple[object, object]], between: str) -> str:
    named = ", ".join(
        f"{_name(one)} {between} {_name(other)}" for one, other in pairs[:_MOST_NAMED]
    )
    return named + f", and {len(pairs) - _MOST_NAMED:,} more" * (len(pairs) > _MOST_NAMED)


def _name(name: object) -> str:
    return display.printable(repr(name), 60)


def _negated(results: Results, signs: Floats) -> Results:
    if matches := results.matches:
        results = dataclasses.replace(results, matches=matches._replace(scores=-matches.scores))
    count = "all" if (signs < 0).all() else f"{(signs < 0).sum():,} of the tasks'"
    return _changed(
        results, signs * results.scores, f"{count} scores are negated, as lower is better"
    )


def _rescaled(scores: Floats) -> Floats:
    ranges = np.ptp(scores, axis=0)
    return (scores - scores.min(axis=0)) / np.where(ranges > 0, ranges, 1.0)


def _warn_of_scales(results: Results, hints: Hints, source: Source) -> None:
    """A task's scores are on another scale if they are all tiny beside another task's range."""
    ranges, sizes = np.ptp(results.scores, axis=0), np.abs(results.scores).max(axis=0)
    widest, least = int(np.argmax(ranges)), int(np.argmin(np.where(ranges > 0, sizes, np.inf)))
    if sizes.max() > 1 and ranges[widest] > _OTHER_SCALE * sizes[least] > 0:
        warn(
            f"{source.name}: the scores on {_name(results.others[widest])} range over "
            f"{ranges[widest]:.3g}, and those on {_name(results.others[least])} over "
            f"{ranges[least]:.3g}, so the first counts for far more. To put every task on [0, 1], "
            f"pass {hints.spelt({'rescale': True})}."
        )
