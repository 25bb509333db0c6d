from .base import Game
from .treeplex import Treeplex

__all__ = ["Game", "Treeplex"]
