"""What every method works inside. docs/architecture.md shows how the parts fit."""

from spiel_swap.methods.search.agenda import Agenda, Stage, Task, checkpoint_after, repeat
from spiel_swap.methods.search.budget import GRACE_SECONDS, Budget, OutOfTime
from spiel_swap.methods.search.history import Record
from spiel_swap.methods.search.method import Method
from spiel_swap.methods.search.search import Search

__all__ = [
    "GRACE_SECONDS",
    "Agenda",
    "Budget",
    "Method",
    "OutOfTime",
    "Record",
    "Search",
    "Stage",
    "Task",
    "checkpoint_after",
    "repeat",
]
