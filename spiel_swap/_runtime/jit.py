"""How kernels are compiled and cached."""

import contextlib
import functools
import pickle
import zlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba

from spiel_swap._runtime import clock, signals  # noqa: F401  # The clock watches compilations.

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compiles a function of arrays on its first call, and caches the machine code on disk."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return numba.njit(**_OPTIONS)(function)
    # numba has no setting for either. The hooks are private, so a version that lacks them keeps
    # its cache as it is.
    with contextlib.suppress(AttributeError):
        _survive_faults(compiled._cache)
        _add_checksums(compiled._cache._cache_file)
    return compiled


def _survive_faults(cache: Any) -> None:
    load, save, empty = cache.load_overload, cache.save_overload, cache.flush
    cache.load_overload = functools.partial(_unless_cache_fails, load, empty)
    cache.save_overload = functools.partial(_unless_cache_fails, save, empty)


def _add_checksums(store: Any) -> None:
    """A block of zeros amid machine code, as a power cut leaves, would crash every later run.

    So would code for another signature, which two first runs at once can leave in a file's place.
    """
    load, save, dump = store.load, store.save, store._dump

    def save_with_checksum(key: Any, entry: Any) -> None:
        data = dump(entry)
        save(key, (_checksum(key, data), data))

    def load_if_intact(key: Any) -> Any:
        checksum, data = load(key) or (None, b"")
        return pickle.loads(data) if checksum == _checksum(key, data) else None

    store.load, store.save = load_if_intact, save_with_checksum


def _checksum(key: Any, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(repr(key).encode()))


def _unless_cache_fails(
    use: Callable[..., Any], empty: Callable[[], None], *arguments: Any, **settings: Any
) -> Any:
    """Makes a damaged file or a full disk a miss, and empties the cache so that it can heal."""
    try:
        with signals.deferred():
            return use(*arguments, **settings)
    except Exception:  # Unpickling a damaged file can raise anything.
        with contextlib.suppress(OSError):
            empty()
        return None


def inlined(function: _Function) -> _Function:
    """Marks the body of a kernel.

    Arrays are shaped ``[sequences, lanes]`` and the loop over lanes is innermost, so a batch
    vectorises. A kernel inlines its body twice, once with ``lanes`` fixed at 1, so that a single
    plan does not pay for that loop.
    """
    return numba.njit(inline="always", **_OPTIONS)(function)
