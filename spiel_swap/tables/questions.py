"""What a user can say about a table, and the one place that asks. It tries each remedy first."""

import contextlib
import csv
import dataclasses
import io
import json
import shlex
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from spiel_swap._util import display
from spiel_swap.errors import InputError, TooLargeError

_Said = TypeVar("_Said", bound="Said")
_Found = TypeVar("_Found")

MOST_OFFERED = 8  # Readings in one message.
_MOST_QUESTIONS = 4  # A remedy must lead to an answer within this many more.


@dataclasses.dataclass(frozen=True)
class Said:
    """The arguments that every reader takes. ``read_table`` explains them."""

    FLAGS: ClassVar[Mapping[str, str]] = {}  # For arguments that the command calls otherwise.

    sheet: str | None = None
    decimal: str | None = None
    cells: str | None = None
    header: bool | None = None
    average: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {self.decimal!r}.')
        for name, value in ("average", self.average), ("header", self.header or False):
            if not isinstance(value, bool):
                raise InputError(f"{name} must be True or False, not {value!r}.")

    @property
    def said(self) -> dict[str, Any]:
        """The arguments that were given."""
        unsaid = vars(type(self)())
        return {k: v for k, v in vars(self).items() if v is not unsaid[k] and v not in ([], {})}

    def refuse(self, names: Iterable[str], data: str) -> None:
        """Refuses any of these that was given, since it would have no effect on ``data``."""
        for name in self.said.keys() & names:
            flag = self.FLAGS.get(name, name)
            raise InputError(f"{name} (--{flag}) does not apply to {data}. Leave it out.")

    def also(self, arguments: Mapping[str, Any]) -> Self:
        """The same with some more."""
        return dataclasses.replace(self, **arguments)

    def spelt(self, arguments: Mapping[str, Any]) -> str:
        """Arguments as Python, and as flags.

        Examples:
            >>> print(Said().spelt({"ignore": ["a b", "x,y"], "header": False}))
            ignore=["a b", "x,y"], header=False (--ignore='a b,"x,y"' --header=false)
        """
        keywords = ", ".join(f"{name}={_literal(value)}" for name, value in arguments.items())
        return f"{keywords} ({' '.join(map(self.flag, arguments, arguments.values()))})"

    def flag(self, name: str, value: Any) -> str:
        """One argument as the command takes it."""
        name = self.FLAGS.get(name, name)
        if isinstance(value, bool):
            return f"--{name}" if value else f"--{name}=false"
        if isinstance(value, Mapping):
            value = [f"{key}={'skip' if one is None else one}" for key, one in value.items()]
        if isinstance(value, list):  # The command reads a list as a line of CSV.
            csv.writer(line := io.StringIO()).writerow(value)
            value = line.getvalue().removesuffix("\r\n")
        return f"--{name}={shlex.quote(str(value))}"


class Reading(NamedTuple):
    """One thing that a table could mean.

    Attributes:
        meaning: The same in words.
        arguments: What picks it, beyond what the user has said already.
        make: Makes the answer. Only a reading that may be taken without asking has it.
    """

    meaning: str
    arguments: Mapping[str, Any]
    make: Callable[[], Any] | None = None


class Question(InputError):
    """A table can be read in several ways, or in none yet. ``answer`` adds the remedies."""

    def __init__(self, doubt: str, readings: Iterable[Reading] = ()) -> None:
        super().__init__(doubt)
        self.readings = list(readings)


def answer(
    read: Callable[[_Said], _Found], said: _Said, outline: Callable[[_Found], str]
) -> _Found:
    """``read(said)``. If that asks a question, the error offers the readings that work.

    ``outline`` says in a few words what a reading gives.
    """
    try:
        return read(said)
    except Question as question:
        offers, faults = [], list[InputError]()
        with warnings.catch_warnings(action="ignore"):
            for meaning, arguments, _ in question.readings[:MOST_OFFERED]:
                try:
                    outcome = _outcome(read, said.also(arguments), outline, [str(question)])
                    offers.append(f"for {meaning}, {said.spelt(arguments)}{outcome}")
                except InputError as fault:
                    faults += [fault] * (str(fault) != str(question))
        further = f" Beyond that: {faults[0]}" if faults and not offers else ""
        raise InputError(f"{question}{offered(offers)}{further}") from None


def offered(offers: Sequence[str]) -> str:
    """The sentence that lists some remedies."""
    return f" Say what is meant: {'; '.join(offers)}." if offers else ""


def _outcome(
    read: Callable[[_Said], _Found], said: _Said, outline: Callable[[_Found], str], asked: list[str]
) -> str:
    """What a remedy leads to. It raises if no reply to its questions leads to an answer."""
    try:
        return f", which gives {display.printable(outline(read(said)))}"
    except TooLargeError:
        return ", which there was no time to try"
    except Question as question:
        is_new = str(question) not in asked and len(asked) <= _MOST_QUESTIONS
        for reading in question.readings[: MOST_OFFERED * is_new]:
            with contextlib.suppress(InputError):
                _outcome(read, said.also(reading.arguments), outline, [*asked, str(question)])
                return f", which leaves a question about {' and '.join(reading.arguments)}"
        raise


def _literal(value: Any) -> str:
    """``value`` as Python, in the double quotes that the docs use."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    is_word = value is None or isinstance(value, bool)
    return str(value) if is_word else json.dumps(value, ensure_ascii=False)
