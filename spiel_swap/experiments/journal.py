"""The JSON Lines file of a sweep or a comparison. A record is on disk as soon as its job ends."""

import json
import os
from typing import Any

from spiel_swap._runtime import files
from spiel_swap._util.encoding import decode
from spiel_swap.errors import InputError

Entry = dict[str, Any]  # A job, or the line that records how it ended.

_START = '{"job": {'
_ADDED_SETTINGS = {"concept": "ce", "perfect_recall": False}  # What older logs leave unsaid.


class Journal:
    """Reads the records that earlier runs left, and adds to them. The last for a job counts."""

    def __init__(self, path: files.AnyPath) -> None:
        self._path = files.as_path(path)
        self._latest: dict[str, Entry] = {}
        files.check_writable(path)
        data = files.read_bytes(path) if self._path.exists() else b""
        *lines, last = decode(data).split("\n")
        # A run that was killed, or ran out of disk, may have left part of a line.
        if _parsed(last) or not _START.startswith(last[: len(_START)]):
            lines.append(last)
        for number, line in enumerate(lines, 1):
            if record := _parsed(line):
                self._latest[_key(record["job"])] = record | {
                    "concept": record.get("concept", "ce")
                }
            elif line.strip():
                raise InputError(
                    f"{path}, line {number}: expected the record of a job. Choose another "
                    "--output, or delete that line."
                )
        if (tidy := "".join(f"{line}\n" for line in lines).encode()) != data:
            with files.replacing(path) as file:
                file.write(tidy)

    def get(self, job: Entry) -> Entry | None:
        """The latest record of ``job``."""
        return self._latest.get(_key(job))

    def add(self, record: Entry) -> None:
        """Appends a record, whose first key is ``"job"``."""
        with files.writing(self._path), open(self._path, "a", encoding="utf-8") as file:
            file.write(json.dumps(record) + "\n")
            file.flush()
            os.fsync(file.fileno())
        self._latest[_key(record["job"])] = record


def _key(job: Entry) -> str:
    return json.dumps(_ADDED_SETTINGS | job, sort_keys=True)


def _parsed(line: str) -> Entry | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    is_ours = (
        isinstance(record, dict) and "job" in record and record.keys() & {"gap", "rows", "error"}
    )
    return record if is_ours else None
