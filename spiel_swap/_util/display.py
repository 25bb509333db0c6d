"""Text for people: names from files are made harmless here."""

from collections.abc import Iterable, Sequence


def printable(text: str, width: int | None = None) -> str:
    """``text`` on one line, with control characters spelt out, and cut to ``width``."""
    safe = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return safe if width is None or len(safe) <= width else safe[: width - 3] + "..."


def table(rows: Iterable[Sequence[object]]) -> str:
    """Left-aligned columns."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "\n".join(lines)


def count(number: float) -> str:
    """A count in full while that is readable, else in powers of ten."""
    if number > 1e300:
        return "more than 1e300"
    return (
        f"{number:,.0f}" if number < 1e9 else f"{number:.1e}".replace("e+0", "e").replace("+", "")
    )
