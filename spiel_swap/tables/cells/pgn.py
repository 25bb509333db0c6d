"""The results in a PGN file, as chess clubs and engine tournaments write them."""

import dataclasses
import re
from collections.abc import Iterator

from spiel_swap.tables.sheet import Row, Sheet, Source, gathered, rows_of

_TAGS = "White", "Black", "Result"
# A tag, or what could hide one: a comment in braces, or to the end of its line.
_TOKEN = re.compile(r'\[\s*(\w+)\s+"((?:[^"\\\n]|\\.)*)"\s*\]|\{[^}]*\}?|;.*')
_WHITE = re.compile(r'^\s*\[White\s+".*"\]', re.MULTILINE)
_ESCAPE = re.compile(r"\\(.)")
_UNFINISHED = "*"


def is_pgn(sample: str) -> bool:
    """Whether the text has PGN's tag for the first player."""
    return _WHITE.search(sample) is not None


def sheet(text: str, source: Source) -> Sheet:
    """A header, and a row for each game that has a result."""
    rows = gathered(rows_of([_TAGS, *source.in_time(_games(text))]))
    if unfinished := sum(row.at(2) == _UNFINISHED for row in rows):
        source.account.remarks.append(f"unfinished games ({unfinished:,}) are left out")

    def place(row: int, column: int) -> str:
        return f"the tag {_TAGS[column]} of game {row - 1}"

    finished: list[Row] = [row for row in rows if row.at(2) != _UNFINISHED]
    return Sheet(finished, dataclasses.replace(source, place=place))


def _games(text: str) -> Iterator[list[str]]:
    """A game starts where a tag comes again."""
    tags: dict[str, str] = {}
    for name, value in (token.groups() for token in _TOKEN.finditer(text) if token[1]):
        if name in tags:
            yield [tags.get(tag, "") for tag in _TAGS]
            tags = {}
        tags[name] = _ESCAPE.sub(r"\1", value)
    yield [tags.get(tag, "") for tag in _TAGS]
