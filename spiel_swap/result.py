"""What ``solve`` returns."""

import dataclasses
import html
from typing import Any, Literal

from spiel_swap import _text
from spiel_swap._arrays import Floats
from spiel_swap._files import AnyPath
from spiel_swap.device import Device
from spiel_swap.evaluation.report import Evaluation, summary_rows
from spiel_swap.methods.names import spelling
from spiel_swap.methods.search import Method, Record

Ending = Literal["finished", "time_limit", "interrupted", "running"]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A device, the verdict on it, and how it was found.

    Attributes:
        device: The answer.
        evaluation: The verdict on that very device.
        method: What produced it: the method's name, or under ``"auto"`` the rung's.
        history: The gap over time, as records of ``day``, ``seconds`` and ``gap``.
        seconds: How long the run took, with loading and without compiling.
        queries: The payoffs asked of an oracle, certification included; 0 for other games.
        ending: ``"finished"``, ``"time_limit"``, ``"interrupted"``, or ``"running"`` for a file
            saved during a run.
        settings, epsilon, objective, time_limit, seed: What was asked for.
    """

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

    def save(self, path: AnyPath) -> None:
        """Writes one .npz file, for ``load_result``. A failed write leaves an older file whole."""
        from spiel_swap.storage import save_result

        save_result(self, path)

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

    def __repr__(self) -> str:
        return _text.table(self._rows())

    def _repr_html_(self) -> str:
        # MathJax would typeset a name with dollar signs, were it not for these classes.
        cell = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {cell}>{label}</th><td {cell}>{_escaped(text)}</td></tr>"
            for label, text in self._rows()
        )
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'

    def _rows(self) -> list[tuple[str, str]]:
        device = self.device
        why = "" if self.ending == "finished" else f"; {self.ending.replace('_', ' ')}"
        verdict = f"{'yes' if self.converged else 'NO'} (epsilon {self.epsilon:g}{why})"
        queries = f", {self.queries:,} queries" if self.queries else ""
        atoms = " + ".join(f"{count:,}" for count in device.num_atoms)
        return [
            ("game", device.game.name),
            ("method", self.method + (f" for {self.objective}" if self.objective else "")),
            ("converged", verdict),
            *summary_rows(self.evaluation),
            ("device", f"components: {len(device.weights):,}; atoms: {atoms}"),
            ("cost", f"{self.seconds:.2f} s, {self.history[-1].day:,} days{queries}"),
        ]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during ``solve``.

    Attributes:
        result: The best certified device up to then.
    """

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"The best device so far, with gap {self.result.gap:.3g}, is in .result."


def _escaped(text: str) -> str:
    return html.escape(_text.printable(text)).replace("$", "<span>&#36;</span>")
