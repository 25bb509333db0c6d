"""Imports a package's names on first use, as the scientific Python packages do (SPEC 1)."""

import importlib
import importlib.util
from collections.abc import Callable
from typing import Any

import lazy_loader


def attach(package: str, file: str) -> tuple[Callable[[str], Any], Callable[[], Any], list[str]]:
    """``__getattr__``, ``__dir__`` and ``__all__`` for the names in a package's ``__init__.pyi``.

    Its other modules are found too, so that ``spiel_swap.games.base`` needs no import of its own.
    """
    find, listing, names = lazy_loader.attach_stub(package, file)

    def find_any(name: str) -> Any:
        may_be_module = name not in names and name.isidentifier() and not name.startswith("__")
        if may_be_module and importlib.util.find_spec(module := f"{package}.{name}"):
            return importlib.import_module(module)
        return find(name)

    return find_any, listing, names
