"""The facts of a run, which every kind of output reads."""

import dataclasses
from typing import Any, Literal

from spiel_swap._util.arrays import Floats
from spiel_swap.device import Device
from spiel_swap.evaluation.report import Evaluation
from spiel_swap.methods.names import spelling
from spiel_swap.methods.search import Method, Record

Ending = Literal["finished", "time_limit", "interrupted", "running"]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """The fields of a ``Result``, which explains them, and adds the ways to write them out."""

    device: Device
    evaluation: Evaluation
    method: str
    history: tuple[Record, ...]
    seconds: float
    queries: int
    ending: Ending
    settings: Method
    epsilon: float
    objective: str | tuple[float, ...] | None
    time_limit: float | None
    seed: int

    @property
    def gap(self) -> float:
        """The most that any one player gains by swapping; ``evaluation.kind`` says how sure."""
        return self.evaluation.gap

    @property
    def values(self) -> Floats:
        """Each player's expected payoff."""
        return self.evaluation.values

    @property
    def converged(self) -> bool:
        """Whether ``gap <= epsilon``, and the search for any objective ran to its end."""
        return self.gap <= self.epsilon and (self.objective is None or self.ending == "finished")

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``--json`` prints."""
        return {
            "game": self.device.game.name,
            "method": self.method,
            "converged": self.converged,
            **self.evaluation.to_dict(),
            "seconds": self.seconds,
            "days": self.history[-1].day,
            "queries": self.queries,
            "ending": self.ending,
            "settings": spelling(self.settings),
            "epsilon": self.epsilon,
            "objective": self.objective,
            "time_limit": self.time_limit,
            "seed": self.seed,
        }
