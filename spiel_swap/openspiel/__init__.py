"""What plugs into OpenSpiel's own loops. docs/openspiel.md and learners.md have the recipes."""

from spiel_swap.openspiel.agents import BanditSwapAgent, SwapAgent
from spiel_swap.openspiel.baselines import Baseline
from spiel_swap.openspiel.mediator import Mediator
from spiel_swap.openspiel.meta import joint_action_solver, jpsro_meta_solver, psro_meta_strategy
from spiel_swap.openspiel.policy import MarginalPolicy, to_policy
from spiel_swap.openspiel.solver import Solver

__all__ = [
    "BanditSwapAgent",
    "Baseline",
    "MarginalPolicy",
    "Mediator",
    "Solver",
    "SwapAgent",
    "joint_action_solver",
    "jpsro_meta_solver",
    "psro_meta_strategy",
    "to_policy",
]
