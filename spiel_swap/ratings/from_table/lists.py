"""Reads a list: a row for each score on a task, or for each match."""

import numpy as np

from spiel_swap._util.arrays import Floats, Ints
from spiel_swap._util.display import counted, listed
from spiel_swap.ratings.from_table.completion import warn_of_costs
from spiel_swap.ratings.from_table.grids import on_tasks
from spiel_swap.ratings.from_table.hints import Hints
from spiel_swap.ratings.from_table.outcomes import Log, read_outcomes
from spiel_swap.ratings.from_table.shapes import ResultList
from spiel_swap.ratings.results import Results, mean_by_cell
from spiel_swap.tables import headings
from spiel_swap.tables.columns import as_given, has_words, scores_in, title
from spiel_swap.tables.questions import Reading
from spiel_swap.tables.sheet import Source


def read_listing(listing: ResultList, hints: Hints, source: Source) -> Results:
    """The results in a list."""
    hints.refuse(["agents_in"], "a list of results")
    read = _of_matches if listing.against == "agents" else _of_tasks
    return read(listing, hints, source)


def _of_matches(listing: ResultList, hints: Hints, source: Source) -> Results:
    hints.refuse(["tasks"], "a log of matches")
    table = listing.table
    firsts, first = source.names(table.body, listing.agent, "an agent")
    seconds, second = source.names(table.body, listing.other, "an agent")
    places = {name: place for place, name in enumerate(dict.fromkeys(firsts + seconds))}
    second = np.array([places[name] for name in seconds])[second]
    found = read_outcomes(Log(listing, list(places), np.stack([first, second]), source), hints)
    agents = as_given(list(places), table.body[0].at(listing.agent))
    reading = (
        f"{found.matches.counts.sum():,.0f} results among {len(agents):,} agents, in "
        f"{title(table, listing.agent)} and {title(table, listing.other)}, {found.how}"
    )
    source.use(table, [listing.agent, listing.other], found.columns)
    scores = found.matches.means(len(agents))
    matches = None if found.are_means else found.matches
    return Results(agents, agents, scores, "agents", reading, matches)


def _of_tasks(listing: ResultList, hints: Hints, source: Source) -> Results:
    hints.refuse(["outcomes"], "scores on tasks")
    table, column = listing.table, _score_column(listing, source)
    agents, agent = source.names(table.body, listing.agent, "an agent")
    tasks, task = source.names(table.body, listing.other, "a task")
    scores = scores_in(table.body, [column], source)[:, 0]
    warn_of_costs([table.heading(column)], hints, source, are_tasks=False)
    cells, unused = agent * len(tasks) + task, [one for one in listing.rest if one != column]
    reading = (
        f"the scores in {title(table, column)} of {counted(len(agents), 'agent')} in "
        f"{title(table, listing.agent)}, on {counted(len(tasks), 'task')} in "
        f"{title(table, listing.other)}"
    )
    if np.bincount(cells).max() > 1:
        _check_repeats(listing, cells, unused, hints, source)
        reading += ", with the mean of repeated runs"
    source.use(table, [listing.agent, listing.other], [column])
    results = Results(
        as_given(agents, table.body[0].at(listing.agent)),
        as_given(tasks, table.body[0].at(listing.other)),
        _means(cells, scores, (len(agents), len(tasks))),
        "tasks",
        reading,
    )
    return on_tasks(results, hints, source)


def _means(cells: Ints, scores: Floats, shape: tuple[int, int]) -> Floats:
    is_known = ~np.isnan(scores)
    return mean_by_cell(cells[is_known], scores[is_known], np.ones(is_known.sum()), shape)


def _score_column(listing: ResultList, source: Source) -> int:
    table, columns = listing.table, listing.outcomes
    if columns is None:
        numeric = [column for column in listing.rest if not has_words(table, column)]
        numeric = [column for column in numeric if table.heading(column)] or numeric
        columns = [one for one in numeric if not headings.is_bookkeeping(table.heading(one))]
        scored = [column for column in columns if headings.says_score(table.heading(column))]
        columns = scored or columns or numeric
    if len(columns) == 1:
        return columns[0]
    titles = list(map(table.label, columns))
    doubt = f"{listed(titles)} could each hold the scores" if titles else "no column holds scores"
    raise source.error(f"{doubt}.", *(listing.reading([column]) for column in columns))


def _check_repeats(
    listing: ResultList, cells: Ints, unused: list[int], hints: Hints, source: Source
) -> None:
    """Rows are repeated runs, unless a column such as "metric" tells them apart."""
    table, num_cells = listing.table, len(np.unique(cells))
    for column in unused:
        heading = table.heading(column)
        if hints.average or not heading or headings.is_bookkeeping(heading):
            continue
        if len(set(zip(cells.tolist(), table.cells(column), strict=True))) > num_cells:
            raise source.error(
                f"an agent has several scores on one task, which differ in {heading!r}. Keep the "
                "rows that you want.",
                Reading("their mean", {"average": True}),
            )
