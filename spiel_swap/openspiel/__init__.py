"""What plugs into OpenSpiel's own loops. docs/openspiel.md has a recipe for each."""

from spiel_swap.openspiel.mediator import Mediator
from spiel_swap.openspiel.meta import joint_action_solver, jpsro_meta_solver, psro_meta_strategy
from spiel_swap.openspiel.policy import MarginalPolicy
from spiel_swap.openspiel.solver import Solver

__all__ = [
    "MarginalPolicy",
    "Mediator",
    "Solver",
    "joint_action_solver",
    "jpsro_meta_solver",
    "psro_meta_strategy",
]
