"""Splits a table that is drawn with rules: Markdown's, and those that terminals print.

Parsers of Markdown drop the cells that a row has beyond its header, which would lose payoffs.
"""

import html
import re
from collections.abc import Iterator

from spiel_swap.tables.cells import aligned, latex
from spiel_swap.tables.numbers import is_payoff

_BAR = re.compile(r"(?<!\\)[|│┃║]")
# A long run of dashes, or the shorter ones that Markdown allows between bars.
_RULE = re.compile(r"(?=.*[-=─━═]{3}|.*:-|.*-:|(?:\| *-+ *)+\|$)[-=+:|\s\u2500-\u257f]+")
_TAG = re.compile(r"</?(?:b|i|u|em|strong|ins|mark|sup|br)\s*/?>")
_EMPHASIS = re.compile(r"(\*\*|__|[*_`])(\w(?:[^*_`]|\B_\B)*)\1")
_MATH = re.compile(r"\$(?!\s)[^$]*[^$\s,]\$(?!\d)")  # Not the signs of "$3, $1".
_ESCAPED = re.compile(r"\\([^\w\s])")


def without_rules(text: str) -> str:
    """``text`` with its horizontal rules left out."""
    return "\n".join(line for line in text.split("\n") if not _RULE.fullmatch(line.strip()))


def is_ruled(sample: str) -> bool:
    """Whether the text has a horizontal rule next to a line with bars, or lines framed by bars."""
    lines = [line.strip() for line in sample.split("\n")]
    barred = [bool(_BAR.search(line)) and not _RULE.fullmatch(line) for line in lines]
    framed = sum(bool(_BAR.match(line) and _BAR.match(line[-1])) for line in lines)
    ruled = (bool(_RULE.fullmatch(line)) for line in lines[1:])
    return framed > 1 or any(map(all, zip(barred, ruled, strict=False)))


def has_rules(sample: str) -> bool:
    """Whether any line is a horizontal rule."""
    return without_rules(sample) != sample


def records(text: str) -> Iterator[list[str]]:
    """The cells of each line. Other text is kept as titles, in one cell a line."""
    lines = without_rules(text).split("\n")
    if _is_partly_ruled(lines):
        yield from aligned.records(_BAR.sub(" ", "\n".join(lines)))
        return
    for line in lines:
        cells = _BAR.split(line.strip().lstrip("#> "))
        has_frame = len(cells) > 2 and cells[0] == cells[-1] == ""
        cells = [cell.strip() for cell in cells[has_frame:]]
        is_title = not any(cells[1:]) and _EMPHASIS.fullmatch(cells[0])
        yield list(map(_text, cells[:1] if is_title else cells))


def _is_partly_ruled(lines: list[str]) -> bool:
    """Whether spaces alone part the headings, as in a table that was drawn by hand."""
    first = next((place for place, line in enumerate(lines) if _BAR.search(line)), 0)
    cells = [cell.strip() for cell in _BAR.split(lines[first])]
    if first and any(map(is_payoff, cells[1:])) and lines[first - 1].startswith("  "):
        return True
    return len(cells) == 2 and "  " in cells[1]


def _text(cell: str) -> str:
    """A cell without its markup."""
    cell = _MATH.sub(lambda math: latex.as_text(math[0]), _TAG.sub("", cell))
    if emphasised := _EMPHASIS.fullmatch(cell):
        cell = emphasised[2]
    return html.unescape(_ESCAPED.sub(r"\1", cell))
