"""Text for people: names from files are made harmless here."""

import unicodedata
from collections.abc import Iterable, Sequence


def printable(text: str, width: int | None = None) -> str:
    """``text`` on one line, with control characters spelt out, and cut to ``width``."""
    safe = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return safe if width is None or len(safe) <= width else safe[: width - 3] + "..."


def table(rows: Iterable[Sequence[object]]) -> str:
    """Left-aligned columns."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(_padded, row, widths)).rstrip() for row in cells)
    return "\n".join(lines)


def _width(text: str) -> int:
    """The columns that a terminal gives it: two for a wide letter, and none for an accent."""
    if text.isascii():
        return len(text)
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return len(letters) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in letters)


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _width(text))


def count(number: float) -> str:
    """A count in full while that is readable, else in powers of ten."""
    if number > 1e300:
        return "more than 1e300"
    return (
        f"{number:,.0f}" if number < 1e9 else f"{number:.1e}".replace("e+0", "e").replace("+", "")
    )


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "1 task" and "1,200 tasks"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def memory(size: float) -> str:
    """A number of bytes, to two digits."""
    unit, scale = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6)
    rounded = float(f"{size / scale:.2g}")
    return f"{count(rounded) if rounded >= 10 else rounded} {unit}"


def some(names: Sequence[object], count: int = 3) -> str:
    """The first few names, and how many more there are.

    Examples:
        >>> some(["ash", "birch", "cedar", "elm"])
        'ash, birch, cedar and 1 more'
    """
    shown = (printable(str(name), 40) for name in names[:count])
    first = ", ".join(f"'{name}'" if ", " in name and "'" not in name else name for name in shown)
    return first + f" and {len(names) - count:,} more" * (len(names) > count)


def listed(names: Sequence[str]) -> str:
    """Names in quotes, as a sentence has them."""
    *others, last = map(repr, names)
    return printable(f"{', '.join(others)} and {last}" if others else last, 200)
