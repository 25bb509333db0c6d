"""Correlated equilibria of Markov games, solved on their states. docs/markov.md is the manual."""

from spiel_swap.markov.evaluating import evaluate
from spiel_swap.markov.game import Game
from spiel_swap.markov.judge import Evaluation
from spiel_swap.markov.openspiel.load import load_game
from spiel_swap.markov.policy import Policy
from spiel_swap.markov.result import Result
from spiel_swap.markov.solving import solve

__all__ = ["Evaluation", "Game", "Policy", "Result", "evaluate", "load_game", "solve"]
