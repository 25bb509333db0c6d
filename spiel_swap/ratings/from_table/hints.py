"""What the user has said about the data, and how an error offers more to say."""

import dataclasses
import json
import numbers
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from spiel_swap._util import checks
from spiel_swap.errors import InputError
from spiel_swap.ratings.results import Against
from spiel_swap.tables.sheet import text_in

FILLS = "worst", "mean"
_CHOICES = {
    "against": ("agents", "tasks"),
    "agents_in": ("rows", "columns"),
    "scoring": ("share", "margin", "wins", "own"),
    "decimal": (".", ","),
}


@dataclasses.dataclass(frozen=True)
class Hints:
    """The arguments of ``rate`` that are about the data. It explains them."""

    against: Against | None = None
    fill: float | str | None = None
    diagonal: float | None = None
    lower_is_better: bool | Sequence[str] = False
    rescale: bool = False
    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    agents_in: str | None = None
    scoring: str | None = None
    outcomes: Mapping[str, float | None] = dataclasses.field(default_factory=dict)
    average: bool = False
    sheet: str | None = None
    decimal: str | None = None

    @classmethod
    def of(cls, **given: Any) -> "Hints":
        """Checks what a user passed. Names become text, as they are in a table."""
        said = {name: value for name, value in given.items() if value is not None}
        for name, value in said.items():
            if name in _CHOICES and not (isinstance(value, str) and value in _CHOICES[name]):
                raise checks.unknown(f"value of {name}", value, _CHOICES[name])
            if name in ("rescale", "average") and not isinstance(value, bool):
                raise InputError(f"{name} must be True or False, not {value!r}.")
        if "diagonal" in said:
            said["diagonal"] = _score("diagonal must be a number", said["diagonal"])
        if "fill" in said and str(said["fill"]) not in FILLS:
            said["fill"] = _score('fill must be a number, "worst" or "mean"', said["fill"])
        for name in said.keys() & {"columns", "ignore", "lower_is_better"}:
            if name != "lower_is_better" or not isinstance(said[name], bool):
                said[name] = _texts(said[name])
        if "sheet" in said:
            said["sheet"] = _text(said["sheet"])
        said["outcomes"] = _outcomes(said.get("outcomes", {}))
        return cls(**said)

    def refuse(self, names: Iterable[str], data: str) -> None:
        """Refuses any of these that was given, since it would have no effect on ``data``."""
        for name in names:
            if (value := getattr(self, name)) or isinstance(value, float):
                raise InputError(f"{name} (--{name}) does not apply to {data}. Leave it out.")


def offer(name: str, value: Any) -> str:
    """An argument as Python, and as a flag.

    Example:
        >>> print(offer("columns", ["home team", "away"]))
        columns=["home team", "away"] (--columns='home team,away')
    """
    if value is True:
        return f"{name}=True (--{name})"
    if isinstance(value, Mapping):
        flag = ",".join(f"{word}={score}" for word, score in value.items())
    else:
        flag = ",".join(value) if isinstance(value, list) else str(value)
    return f"{name}={json.dumps(value, ensure_ascii=False)} (--{name}={shlex.quote(flag)})"


def _score(rule: str, value: Any) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not abs(value) <= checks.MAX_MAGNITUDE:
        raise InputError(f"{rule}, not {value!r}.")
    return float(value)


def _text(name: Any) -> str:
    return text_in(name if isinstance(name, float) else str(name))


def _texts(names: Any) -> list[str]:
    is_one = isinstance(names, str) or not isinstance(names, Iterable)
    return list(map(_text, [names] if is_one else names))


def _outcomes(outcomes: Any) -> dict[str, float | None]:
    rule = "outcomes must map each word to the first agent's score, from 0 to 1, or to None"
    if not isinstance(outcomes, Mapping):
        raise InputError(f"{rule}, and not be {outcomes!r}.")
    for score in outcomes.values():
        if score is not None and not 0 <= _score(rule, score) <= 1:
            raise InputError(f"{rule}, not {score!r}.")
    return {_text(word): score for word, score in outcomes.items()}
