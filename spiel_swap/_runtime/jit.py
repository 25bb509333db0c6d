"""How kernels are compiled and cached."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compiles a function of arrays on its first call, and caches the machine code on disk."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return numba.njit(**_OPTIONS)(function)
    if cache := getattr(compiled, "_cache", None):
        cache.save_overload = functools.partial(_unless_disk_is_full, cache.save_overload)
    return compiled


def _unless_disk_is_full(save: Callable[..., None], *arguments: Any) -> None:
    """numba would fail the call that it has just compiled for, and has no setting against that."""
    with contextlib.suppress(OSError):
        save(*arguments)


def inlined(function: _Function) -> _Function:
    """Marks the body of a kernel.

    Arrays are shaped ``[sequences, lanes]`` and the loop over lanes is innermost, so a batch
    vectorises. A kernel inlines its body twice, once with ``lanes`` fixed at 1, so that a single
    plan does not pay for that loop.
    """
    return numba.njit(inline="always", **_OPTIONS)(function)
