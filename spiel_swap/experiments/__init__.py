"""Many runs at once: learning curves, and the sweeps of the command."""

from spiel_swap.experiments.comparing import compare
from spiel_swap.experiments.curves import Curves

__all__ = ["Curves", "compare"]
