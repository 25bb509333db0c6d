"""The addresses at which pickles of earlier releases look for their classes.

A class inside a pickled ``Result`` is found at its old address. The classes inside a pickled
``Solver`` are mostly gone. Each of those opens as a ``Retired``, which only holds its attributes.
"""

import functools
import importlib.machinery
import sys
import types
from typing import Any

# Modules and folders that are gone, with the new home of any of their classes that live on.
_GONE: dict[str, dict[str, str]] = {
    "spiel_swap.algorithms.trees": {},
    "spiel_swap.methods.exact": {"LP": "spiel_swap.methods"},
    "spiel_swap.methods.search.history": {"Record": "spiel_swap.history"},
    "spiel_swap.methods.search.objectives": {"Objective": "spiel_swap.objectives"},
    "spiel_swap.methods.search.sampled": {},
    "spiel_swap.methods.search.softened": {},
    "spiel_swap.methods.steps": {},
}


class Retired:
    """An object of a class that is gone. If that was a named tuple, ``fields`` has its values."""

    fields: tuple[Any, ...]

    def __new__(cls, *fields: Any) -> "Retired":
        retired = super().__new__(cls)
        retired.fields = fields
        return retired

    def __init__(self, *_: Any) -> None:  # Unpickling does not call it.
        raise TypeError(f"{type(self).__name__} was internal to spiel_swap, and is gone.")

    def __getattr__(self, name: str) -> Any:
        """Stands in for a bound method."""
        if name.startswith("__"):
            raise AttributeError(name)
        return functools.partial(Retired.__init__, self)


@functools.cache
def _retired(name: str) -> type:
    if name.startswith("__"):
        raise AttributeError(name)
    return type(name, (Retired,), {})


class _Finder:
    """Makes a module that is gone, when a pickle asks for it."""

    def find_spec(self, name: str, *_: Any) -> importlib.machinery.ModuleSpec | None:
        is_gone = any(name == old or name.startswith(f"{old}.") for old in _GONE)
        return importlib.machinery.ModuleSpec(name, self, is_package=True) if is_gone else None  # type: ignore[arg-type]

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> None:
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        for name, home in _GONE.get(module.__name__, {}).items():
            setattr(module, name, getattr(importlib.import_module(home), name))
        vars(module).update(__getattr__=_retired)


def install() -> None:
    """Makes the old addresses answer."""
    sys.meta_path.append(_Finder())


def retire(module: str, *names: str) -> None:
    """Lets old pickles find classes that are gone from a module that is not."""
    vars(sys.modules[module]).update({name: _retired(name) for name in names})
