"""What ``solve`` returns."""

import dataclasses

from spiel_swap._runtime.files import AnyPath
from spiel_swap.output import archive, summary
from spiel_swap.output.answer import Answer


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result(Answer):
    """A device, the verdict on it, and how it was found.

    Attributes:
        device: The answer.
        evaluation: The verdict on that very device.
        method: What produced it: the method's name, or under ``"auto"`` the rung's.
        history: The gap over time, as records of ``day``, ``seconds`` and ``gap``. Each also
            has the ``objective_value`` and ``objective_bound`` of its moment.
        seconds: How long the run took, with loading and without compiling.
        queries: The payoffs asked of an oracle, certification included; 0 for other games.
        ending: ``"finished"``, ``"time_limit"``, ``"interrupted"``, or ``"running"`` for a file
            saved during a run.
        settings, epsilon, objective, time_limit, seed: What was asked for.
        objective_value: The objective at ``device``; None without one.
        objective_bound: Proved: no exact equilibrium of the concept does better. None without an
            objective, and in a result saved in format version 1.
    """

    def save(self, path: AnyPath) -> None:
        """Writes one .npz file, for ``load_result``. A failed write leaves an older file whole."""
        archive.write(self, path)

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)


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


def load_result(path: AnyPath) -> Result:
    """Opens a file that ``Result.save`` or ``--output`` wrote. It needs no other file."""
    return Result(**archive.read(path))
