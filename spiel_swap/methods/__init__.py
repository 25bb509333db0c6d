"""The settings objects that ``solve(method=...)`` takes. Each name is short for one of them."""

from spiel_swap.methods.auto import Auto
from spiel_swap.methods.baselines import BlumMansour, HartMasColell
from spiel_swap.methods.cfr import CFR
from spiel_swap.methods.lp import LP
from spiel_swap.methods.multiscale_mwu import MultiScaleMWU

__all__ = ["CFR", "LP", "Auto", "BlumMansour", "HartMasColell", "MultiScaleMWU"]
