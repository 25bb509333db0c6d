"""Finds the text in a file's bytes."""

import codecs
import contextlib
import re

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


# Bytes that Western text seldom has, but other code pages, and damaged UTF-8, do.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81-\x84\x86-\x90]|\xc3[\x80-\xbf]")
_SAMPLE_BYTES = 1024


def decode(data: bytes) -> str:
    """The text of a file. Our formats are ASCII outside names, so a wrong guess spoils those."""
    text = _unicode(data)
    if text is None:
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            text = data.decode("latin-1")
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))


def is_foreign_code_page(data: bytes) -> bool:
    """Whether ``decode`` is likely to garble the names."""
    return _unicode(data) is None and bool(_NOT_WESTERN.search(data))


def _unicode(data: bytes) -> str | None:
    marked = [encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)]
    for encoding in [*(marked or _unmarked(data)), "utf-8"]:
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(encoding)
    return None


def _unmarked(data: bytes) -> list[str]:
    """UTF-16 or UTF-32 with no mark shows in the zero bytes of its ASCII characters."""
    sample = data.rstrip(b"\0")[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if b"\0\0\0" in sample[:64]:
        return ["utf-32-be" if sample[0] == 0 else "utf-32-le"]
    if max(even, odd) > len(sample) / 16:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return []
