"""Correlated equilibria of Markov games, solved on their states. docs/markov.md is the manual."""

from spiel_swap._runtime import lazy as _lazy

__getattr__, __dir__, __all__ = _lazy.attach(__name__, __file__)
