"""Games known only through a payoff function: the game, its client and its sampler."""

from spiel_swap.games.oracle.client import OracleClient
from spiel_swap.games.oracle.game import OracleGame
from spiel_swap.games.oracle.sampler import SampledOracle

__all__ = ["OracleClient", "OracleGame", "SampledOracle"]
