"""The device as users hold it."""

from typing import Any

import numpy as np

from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats
from spiel_swap.device.mixture import Mixture, atom_plans, draw, joint_table
from spiel_swap.device.profiles import to_openspiel
from spiel_swap.errors import InputError, UnsupportedGameError

Policy = dict[str, dict[int, float]]


class Device(Mixture):
    """A mediator that recommends one pure strategy to each player.

    It draws a component ``c`` with probability ``weights[c]``. Then, independently for each player
    ``p``, it draws an atom ``k`` with probability ``signals[p][c, k]``, and tells the player a pure
    strategy sampled from that atom, whose plan is ``plans[p][k]``.

    Args:
        game: The game, or any source of one.
        weights: Shaped ``[components]``.
        signals: For each player a row-stochastic ``[components, atoms]``, dense or sparse.
        plans: For each player ``[atoms, sequences]``. In a game that is not a tree, None means
            that atom ``k`` is action ``k``.

    Examples:
        >>> traffic_light = Device("chicken", [0.5, 0.5], [np.eye(2), np.eye(2)[::-1]])
        >>> traffic_light.joint()
        array([[0. , 0.5],
               [0.5, 0. ]])
    """

    def __repr__(self) -> str:
        return f"Device({self.game.name!r}, {len(self.weights)} components, {self.num_atoms} atoms)"

    def atom(self, player: int, index: int) -> Policy:
        """An atom as ``{information state: {action: probability}}``; uniform where unreached."""
        checks.player(player, self.game.num_players)
        if checks.whole("index", index, 0) >= self.num_atoms[player]:
            raise InputError(f"index must be below {self.num_atoms[player]}, not {index}.")
        treeplex = self.game.treeplexes[player]
        return treeplex.policy(treeplex.behaviour(atom_plans(self, player, np.array([index]))))

    def sample(self, rng: np.random.Generator | int | None = None) -> tuple[Any, ...]:
        """Each player's recommendation: an action, or in a tree ``{information state: action}``."""
        drawn = zip(self.game.treeplexes, draw(self, 1, checks.generator(rng)), strict=True)
        actions = [(tree, tree.chosen_actions(pure).tolist()) for tree, pure in drawn]
        if self.game.is_tree:
            return tuple(dict(zip(tree.keys, chosen, strict=True)) for tree, chosen in actions)
        return tuple(chosen[0] for _, chosen in actions)

    def joint(self) -> Floats:
        """The probability of each profile of a matrix game, shaped ``[a0, a1, ...]``."""
        if self.game.is_tree:
            raise UnsupportedGameError(
                f"{self.game.name!r} is a tree, and joint() is for matrix games. "
                "Use sample(), atom() or to_openspiel()."
            )
        pairs = zip(self.signals, self.plans, strict=True)
        return joint_table(self.weights, [s if p is None else s @ p[:, 1:] for s, p in pairs])

    def to_openspiel(self, samples: int | None = None, seed: int = 0) -> list[tuple[float, Any]]:
        """The device as ``[(probability, pyspiel.TabularPolicy)]``, for ``pyspiel.ce_dist``.

        The list is exact if ``samples`` is None, and an error says when it would be too long.
        A list of sampled profiles is a different, worse device: evaluate it on its own.
        """
        return to_openspiel(self, samples, seed)


def held_device(holder: Any) -> Device | None:
    """``holder`` if it is a device, or the device of a result or a solver."""
    checks.not_markov(holder)
    held = getattr(holder, "device", holder)
    return held if isinstance(held, Device) else None
