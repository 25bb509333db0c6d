"""Games and their strategy spaces. ``spiel_swap.load_game`` is the way in."""

from spiel_swap.games.base import Game
from spiel_swap.games.treeplex import Treeplex

__all__ = ["Game", "Treeplex"]
