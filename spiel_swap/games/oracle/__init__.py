"""Games known only through a payoff function: the game, its client, and ways to its rewards."""

from spiel_swap.games.oracle.client import OracleClient
from spiel_swap.games.oracle.game import OracleGame
from spiel_swap.games.oracle.listing import ListedOracle
from spiel_swap.games.oracle.sampler import SampledOracle

__all__ = ["ListedOracle", "OracleClient", "OracleGame", "SampledOracle"]
