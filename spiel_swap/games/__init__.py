"""Games and their strategy spaces. ``spiel_swap.load_game`` is the way in."""

from spiel_swap._runtime import lazy as _lazy

# The processes that help with a walk import a module of this package, and must not wait for numba.
__getattr__, __dir__, __all__ = _lazy.attach(__name__, __file__)
