"""The course of a run."""

from typing import NamedTuple


class Record(NamedTuple):
    """The best gap after so many days (steps of any kind) and seconds."""

    day: int
    seconds: float
    gap: float
