"""Reads the tokens of a Gambit file, with errors that give the line."""

import re
from typing import NoReturn

from spiel_swap._util.checks import MAX_MAGNITUDE
from spiel_swap.errors import InputError

_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|#.*?$|[{}"]|[^\s{}",#]+', re.DOTALL | re.MULTILINE)
_DECIMAL = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_NUMBER = re.compile(f"({_DECIMAL})(?:/({_DECIMAL}))?")
_INTEGER = re.compile("[0-9]{1,18}")


class Tokens:
    """A cursor over quoted strings, braces and words. Commas and ``#`` comments are skipped.

    Attributes:
        next: The token that will be read next, or ``""`` at the end of the file.
    """

    def __init__(self, text: str, file: str) -> None:
        self._text, self._file = text, file
        self._matches = (match for match in _TOKEN.finditer(text) if match[0][0] != "#")
        self._position = self._last_position = 0
        self.next = ""
        self.take()

    def take(self) -> str:
        """Reads any token."""
        taken, self._last_position = self.next, self._position
        match = next(self._matches, None)
        self.next, self._position = (match[0], match.start()) if match else ("", self._position)
        return taken

    def skip(self, token: str) -> bool:
        """Reads ``token`` if it is next."""
        found = self.next == token
        if found:
            self.take()
        return found

    def word(self, choices: str, what: str) -> str:
        """Reads one of the space-separated ``choices``, in any case."""
        if self.next.lower() not in choices.split():
            self.expected(what)
        return self.take().lower()

    def optional_string(self) -> str | None:
        """Reads a quoted string if one is next."""
        if len(self.next) < 2 or self.next[0] != '"':
            return None
        return re.sub(r'\\(["\\])', r"\1", self.take()[1:-1])

    def string(self, what: str) -> str:
        """Reads a quoted string."""
        found = self.optional_string()
        return self.expected(f"{what} in double quotes") if found is None else found

    def strings(self, what: str) -> list[str]:
        """Reads one or more quoted strings in braces."""
        self.word("{", f"'{{' before {what}")
        found = [self.string(what)]
        while not self.skip("}"):
            found.append(self.string(f"'}}', or {what}"))
        return found

    def integer(self, what: str, low: int = 0, high: int | None = None) -> int:
        """Reads a whole number within bounds."""
        value = int(self.next) if _INTEGER.fullmatch(self.next) else low - 1
        if value < low or (high is not None and value > high):
            self.expected(f"{what} from {low}" + ("" if high is None else f" to {high}"))
        self.take()
        return value

    def number(self, what: str) -> float:
        """Reads an integer, a decimal with or without an exponent, or a fraction."""
        match = _NUMBER.fullmatch(self.next.replace("\N{MINUS SIGN}", "-"))
        if not match:
            self.expected(what)
        divisor = float(match[2] or 1)
        if not divisor or not abs(value := float(match[1]) / divisor) <= MAX_MAGNITUDE:
            self.expected(f"{what}, finite and at most {MAX_MAGNITUDE:g} in size")
        self.take()
        return value

    def expected(self, what: str) -> NoReturn:
        """Fails at the next token."""
        special = {"": "the end of the file", '"': "a quote that is never closed"}
        found = special.get(self.next, repr(self.next[:40]))
        raise InputError(f"{self._place(self._position)}: expected {what}, but found {found}.")

    def fail(self, message: str, kind: type[InputError] = InputError) -> NoReturn:
        """Fails at the token just read."""
        raise kind(f"{self._place(self._last_position)}: {message}") from None

    def _place(self, position: int) -> str:
        line = self._text.count("\n", 0, position) + 1
        return f"{self._file}, line {line}"
