"""The payoffs in a cell, however a locale or a spreadsheet spells them."""

import datetime
import re
from collections.abc import Iterable

Cell = str | float | datetime.date | datetime.time | datetime.timedelta  # "" if it is empty.


class BadCell(Exception):
    """A cell cannot be read. The message follows the cell's name, and ends with a remedy."""


_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_SPACES = dict.fromkeys(map(ord, "\u00a0\u2009\u202f\u3000"), " ")
_PLAIN_TEXT = _FULL_WIDTH | _DASHES | _SPACES | {ord("\u2019"): "'", ord("\u3001"): ","}

_PLAIN_NUMBER = re.compile(r"-?\d+(?:([.,])(?!\d{3}$)\d+)?")  # With no doubt about thousands.
_CURRENCY = re.compile(r"^([+-]?)[$€£¥₹] ?| ?[$€£¥₹]$")
_DEBT = re.compile(r"^\([$€£¥₹]([\d.,]+)\)$")  # A spreadsheet's way with negative money.
_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]|\{(.*)\}", re.DOTALL)
_BETWEEN_PAYOFFS = [  # The plainest first. The comma of 1,05 is none: no number starts with 05.
    re.compile(pattern) for pattern in (r"[;|]", r"\s,|,\s", r",(?!0\d)")
]
_DECIMALS = {  # By decimal mark. Thousands may be set off by the other one, a space or a tick.
    mark: re.compile(
        rf"[+-]?(?:\d+(?:[{mark}]\d+|\.)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
        rf"|[+-]?[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d+)?"
    )
    for mark, other in [(".", ","), (",", ".")]
}
_MONTH = (  # As spreadsheets shorten them in English, German, French, Spanish and Italian.
    r"(?:janv?|ene|gen|feb|févr|m[aä]r[sz]?|mrz|a[pbv]r|ma[giy]|ju[ln]i?|jui[ln]|giu|lug|aug|ago"
    r"|août|sept?|set|o[ckt]t|nov|d[eéi][cz])\.?"
)
_DATE = re.compile(
    rf"\d{{1,4}}[-/. ]+{_MONTH}(?:[-/. ]+\d+)?|{_MONTH}[-/. ]+\d+(?:, \d{{4}})?"
    r"|\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:[ T][\d:]+)?|\d+:\d\d(?::\d\d)?|(?:\d+年)?\d+月\d+日",
    re.IGNORECASE,
)


def is_date(cell: Cell) -> bool:
    """Whether a spreadsheet has made a date or a time of the cell."""
    return bool(_DATE.fullmatch(cell)) if isinstance(cell, str) else not isinstance(cell, float)


def is_number(cell: Cell) -> bool:
    """Whether the cell reads as one number, with either decimal mark."""
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_readings(cell)))


def is_pair(cell: Cell) -> bool:
    """Whether the cell reads as two numbers. ``3,1`` is both a pair and a number."""
    halves = split(cell)
    return len(halves) == 2 and all(map(is_number, halves))


def is_clear_pair(cell: Cell) -> bool:
    """Whether the cell reads as two numbers, and not as one."""
    return is_pair(cell) and not is_number(cell)


def is_payoff(cell: Cell) -> bool:
    """Whether the cell holds payoffs, or did until it became a date."""
    return is_number(cell) or is_pair(cell) or is_date(cell)


def split(cell: Cell) -> list[Cell]:
    """The payoffs of a grid's cell. A comma parts them only if nothing plainer does."""
    if not isinstance(cell, str):
        return [cell]
    text = _plain(cell)
    if bracketed := _BRACKETED.fullmatch(text):
        text = bracketed[bracketed.lastindex or 0]
    for separator in _BETWEEN_PAYOFFS:
        parts = separator.split(text)
        if len(parts) > 1:
            break
    return [part.strip() for part in parts]


class Numbers:
    """Reads the numbers of one table. Where ``1,234`` leaves the decimal mark open, the rest tell.

    Args:
        cells: Single numbers of the table.
        commas_are_usual: Whether the file comes from a place where ``1.234`` may mean 1234.

    Attributes:
        marks: The decimal marks that the table is seen to use.
    """

    def __init__(self, cells: Iterable[Cell], commas_are_usual: bool) -> None:
        readings = (_readings(cell) for cell in cells if isinstance(cell, str))
        self.marks = {mark for by_mark in readings if len(by_mark) == 1 for mark in by_mark}
        self._commas_are_usual = commas_are_usual

    def value(self, cell: Cell) -> float:
        """The number in ``cell``."""
        if isinstance(cell, float):
            return cell
        if not isinstance(cell, str) or not (by_mark := _readings(cell)):
            raise not_payoffs(cell, "a number", "Write one such as 3, -0.5 or 3/2.")
        if len(values := set(by_mark.values())) == 1:
            return values.pop()
        if len(self.marks) == 1:
            return by_mark[next(iter(self.marks))]
        if not self.marks and "," not in cell and not self._commas_are_usual:
            return by_mark["."]
        small, large = sorted(values, key=abs)
        raise BadCell(
            f"holds {cell!r}, which could be {small:g} or {large:g}. Leave out the mark for "
            f"thousands, or give a fourth decimal: {small:.4f}."
        )


def not_payoffs(cell: Cell, expected: str, remedy: str) -> BadCell:
    """The error for a cell that should have held ``expected``."""
    if cell == "":
        return BadCell(f"is empty, but should hold {expected}. {remedy}")
    shown = repr(str(cell)[:60])
    if is_date(cell):
        return BadCell(
            f"holds {shown}: a spreadsheet has turned it into a date or a time. Format the cells "
            "as Text, and type it again."
        )
    if str(cell).startswith("="):
        return BadCell(
            f"holds the formula {shown}, and not its value. Open the file in a spreadsheet, and "
            "save it again."
        )
    return BadCell(f"holds {shown}, which is not {expected}. {remedy}")


def _plain(text: str) -> str:
    """Typographic signs as ASCII, without the tick that tells a spreadsheet to keep text."""
    return text.translate(_PLAIN_TEXT).removeprefix("'").strip()


def _readings(text: str) -> dict[str, float]:
    """What the text is worth under each decimal mark that makes a number of it."""
    if plain := _PLAIN_NUMBER.fullmatch(text):  # Most are, and this is several times quicker.
        return dict.fromkeys(plain[1] or _DECIMALS, float(text.replace(",", ".")))
    text = _DEBT.sub(r"-\1", _plain(text))
    text = _CURRENCY.sub(lambda found: found[1] or "", text)
    if text.endswith("%"):
        text = text[:-1] + "/100"
    numerator, slash, denominator = (part.strip() for part in text.partition("/"))
    by_mark = {}
    for mark in _DECIMALS:
        above, below = _decimal(numerator, mark), _decimal(denominator, mark) if slash else 1.0
        if above is not None and below:
            by_mark[mark] = above / below
    return by_mark


def _decimal(text: str, mark: str) -> float | None:
    found = _DECIMALS[mark].fullmatch(text)
    if not found:
        return None
    digits = text.replace(found[1], "") if found[1] else text
    return float(digits.replace(",", "."))
