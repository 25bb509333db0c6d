"""What ``rate`` returns."""

import dataclasses
from typing import Any

from spiel_swap._runtime.files import AnyPath
from spiel_swap.ratings import claims  # noqa: F401  # It tells ``verify`` what to check.
from spiel_swap.ratings.reports import export, page, text
from spiel_swap.ratings.standings import Standings


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Leaderboard(Standings):
    """Agents by rating, with the reasons and the audit. Each dict of agents has the best first.

    Attributes:
        agents: Each agent's rating: what a player gains by always picking it, instead of obeying
            the equilibrium. It is in the units of the scores, and at most 0.
        players: The same for each player of the rating game. The first one's are ``agents``, and
            the last one's are those of the tasks, if there are any.
        ranks: Each agent's place. Agents that tie share one.
        means: Each agent's plain mean score, over the tasks or the other agents.
        weights: For each player, how often the equilibrium picks each of its actions.
        contributions: Each agent's rating, split by opponent or by task. The parts sum to the
            rating, and those with no weight are left out.
        intervals: With ``bootstrap``, each agent's 95% interval, as ``(low, high)``; else None.
        device: The equilibrium. Its ``game`` is the rating game.
        evaluation: The audit of that very device, from which ``gap`` is taken.
        converged: Whether the run did all that was asked.
        is_solved: Whether the ratings are final, even if resamples are missing.
        ending: ``"finished"``, ``"time_limit"`` or ``"interrupted"``.
        resamples: How many resamples the intervals rest on.
        failure: Why the first resample that failed did so; None if none did.
        precision: Ratings that are this close tie. It is None in a pickle from version 0.2.
        reading: How the data were understood.
        against: ``"agents"`` or ``"tasks"``; None if the data were a game.
        method, bootstrap: What was asked for.
    """

    def export(self, path: AnyPath) -> None:
        """Writes a .csv, .tsv or .json file, or a page in one .html file."""
        export.write(self, path)

    def to_dict(self) -> dict[str, Any]:
        """The attributes as plain values, ready for JSON."""
        return export.as_dict(self)

    def __repr__(self) -> str:
        return text.render(self)

    def _repr_html_(self) -> str:
        return page.for_notebook(self)
