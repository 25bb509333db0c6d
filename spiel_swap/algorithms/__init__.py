"""The paper's constructions and their baselines, one a module, for use and measurement."""

from spiel_swap.algorithms.blum_mansour import BlumMansour
from spiel_swap.algorithms.dynamics import play
from spiel_swap.algorithms.hard_sequence import HardSequence, TwoCoinGame
from spiel_swap.algorithms.hart_mas_colell import HartMasColell
from spiel_swap.algorithms.learner import Learner
from spiel_swap.algorithms.multiscale import MultiScale, MultiScaleMWU
from spiel_swap.algorithms.mwu import MWU
from spiel_swap.algorithms.parameters import paper_parameters
from spiel_swap.algorithms.regret_matching import RegretMatching
from spiel_swap.algorithms.sparsify import sparsify
from spiel_swap.algorithms.two_party import Alice, Bob, Exchange, two_party

__all__ = [
    "MWU",
    "Alice",
    "BlumMansour",
    "Bob",
    "Exchange",
    "HardSequence",
    "HartMasColell",
    "Learner",
    "MultiScale",
    "MultiScaleMWU",
    "RegretMatching",
    "TwoCoinGame",
    "paper_parameters",
    "play",
    "sparsify",
    "two_party",
]
