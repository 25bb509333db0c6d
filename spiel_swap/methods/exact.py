"""Pickled results look for ``LP`` here."""

from spiel_swap.methods.lp import LP

__all__ = ["LP"]
