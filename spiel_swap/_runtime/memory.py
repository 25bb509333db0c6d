"""How much more memory this process can take before it is refused, or killed."""

import contextlib
import math
import pathlib
from collections.abc import Iterator

import psutil

from spiel_swap._util import display
from spiel_swap.errors import TooLargeError

_MEMBERSHIP = pathlib.Path("/proc/self/cgroup")
_GROUPS = pathlib.Path("/sys/fs/cgroup")
# For each version of Linux's control groups: its controller, which also names its folder; its
# files of the limit and of the use; and its statistics of cached files, which count as used but
# are dropped on demand.
_VERSIONS = (
    ("", "memory.max", "memory.current", ("inactive_file", "active_file")),
    (
        "memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
)
_TRIFLE = 2**24  # Bytes that are not worth the millisecond that it takes to ask.


def available() -> float:
    """In bytes: the least that the machine, a container and ``ulimit`` leave."""
    return max(min(psutil.virtual_memory().available, *_in_groups(), *_in_process()), 0)


def require(needed: float, what: str, remedy: str) -> None:
    """Refuses beforehand what needs more bytes than are available."""
    if needed > _TRIFLE and needed > (room := available()):
        raise TooLargeError(
            f"{what} needs about {display.memory(needed)} of memory, and {display.memory(room)} "
            f"is free. {remedy}"
        )


def _in_process() -> Iterator[float]:
    yield math.inf
    if psutil.LINUX:
        process = psutil.Process()
        used = process.memory_info()
        for kind, taken in (psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data):
            limit, _ = process.rlimit(kind)
            if limit != psutil.RLIM_INFINITY:
                yield limit - taken


def _in_groups() -> Iterator[int]:
    """What is left in each control group that holds this process, from its own to the root."""
    for controller, limit, use, cache in _VERSIONS:
        for folder in _folders(controller):
            with contextlib.suppress(OSError, ValueError):  # A group without a limit says "max".
                left = int((folder / limit).read_text()) - int((folder / use).read_text())
                yield left + sum(_statistic(folder, name) for name in cache)


def _folders(controller: str) -> Iterator[pathlib.Path]:
    """A container may show its own group as the root, so that the others do not exist."""
    with contextlib.suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                own = pathlib.Path(path.lstrip("/"))
                yield from (_GROUPS / controller / group for group in (own, *own.parents))


def _statistic(folder: pathlib.Path, name: str) -> int:
    with contextlib.suppress(OSError):
        figures = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
        return int(figures.get(name, 0))
    return 0
