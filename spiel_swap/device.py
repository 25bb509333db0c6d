"""The correlation device: the one kind of answer."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from spiel_swap import _checks, _text
from spiel_swap._arrays import Floats, Ints, batches, packed
from spiel_swap.errors import InputError, TooLargeError, UnsupportedGameError
from spiel_swap.games.base import Game
from spiel_swap.games.load import load_game
from spiel_swap.games.matrix import profile_probabilities, with_root
from spiel_swap.games.strategies import is_pure
from spiel_swap.games.treeplex import Treeplex

Matrix = Any  # A two-dimensional array, dense or scipy.sparse.
Policy = dict[str, dict[int, float]]

MAX_TABLE = 2**27


class Device:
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

    Example:
        >>> traffic_light = Device("chicken", [0.5, 0.5], [np.eye(2), np.eye(2)[::-1]])
        >>> traffic_light.joint()
        array([[0. , 0.5],
               [0.5, 0. ]])
    """

    def __init__(
        self,
        game: Any,
        weights: ArrayLike,
        signals: Sequence[Matrix],
        plans: Sequence[ArrayLike | None] | None = None,
    ) -> None:
        self.game: Game = load_game(game)
        self.weights = _checks.distribution("weights", weights)
        players = self.game.num_players
        plans = [None] * players if plans is None else plans
        if self.weights.ndim != 1 or len(signals) != players or len(plans) != players:
            raise InputError(
                f"A device for {self.game.name!r} needs a vector of weights, and signals and "
                f"plans for each of its {players} players."
            )
        self.plans = tuple(_checked_plans(self.game, p, plans[p]) for p in range(players))
        self.signals = tuple(
            _checked_signals(p, signals[p], (len(self.weights), self.num_atoms[p]))
            for p in range(players)
        )

    def __repr__(self) -> str:
        return f"Device({self.game.name!r}, {len(self.weights)} components, {self.num_atoms} atoms)"

    @property
    def num_atoms(self) -> tuple[int, ...]:
        """Each player's number of atoms."""
        pairs = zip(self.game.num_actions, self.plans, strict=True)
        return tuple(actions if plans is None else len(plans) for actions, plans in pairs)

    def atom(self, player: int, index: int) -> Policy:
        """An atom as ``{information state: {action: probability}}``; uniform where unreached."""
        if _checks.whole("player", player, 0) >= self.game.num_players:
            raise InputError(f"player must be below {self.game.num_players}, not {player}.")
        if _checks.whole("index", index, 0) >= self.num_atoms[player]:
            raise InputError(f"index must be below {self.num_atoms[player]}, not {index}.")
        treeplex = self.game.treeplexes[player]
        return treeplex.policy(treeplex.behaviour(atom_plans(self, player, np.array([index]))))

    def sample(self, rng: np.random.Generator | int | None = None) -> tuple[Any, ...]:
        """One recommendation a player: an action, or in a tree ``{information state: action}``."""
        drawn = zip(self.game.treeplexes, draw(self, 1, _checks.generator(rng)), strict=True)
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
        from spiel_swap.export import to_openspiel

        return to_openspiel(self, samples, seed)


def held_device(holder: Any) -> Device | None:
    """``holder`` if it is a device, or the device of a result or a solver."""
    held = getattr(holder, "device", holder)
    return held if isinstance(held, Device) else None


def product_device(game: Game, plans: Sequence[Floats]) -> Device:
    """The device in which the players draw independently, each from one ``[sequences, 1]``."""
    return Device(game, [1.0], [np.ones((1, 1))] * len(plans), [plan.T.copy() for plan in plans])


def table_device(game: Game, atoms: Sequence[Floats] | None, rows: Ints, table: Floats) -> Device:
    """The device that plays ``table[r, k]`` on row ``r`` with the last player's atom ``k``.

    Args:
        game: The game.
        atoms: Each player's plans, ``[sequences, atoms]``; None for a matrix game's actions.
        rows: The atom of each player but the last in each row, ``[players - 1, rows]``.
        table: Probabilities.
    """
    weights = table.sum(axis=1)
    used = weights > 0
    weights, rows = weights[used], rows[:, used]
    last = table[used] / weights[:, None]
    counts = game.num_actions if atoms is None else [plans.shape[1] for plans in atoms]
    signals = [one_hot(row, count) for row, count in zip(rows, counts, strict=False)]
    signals.append(last if np.count_nonzero(last) > last.size / 4 else scipy.sparse.csr_array(last))
    if atoms is None:
        return Device(game, weights, signals)
    if not game.is_tree and all(map(is_pure, atoms)):
        actions = [one_hot(plans[1:].argmax(axis=0), len(plans) - 1) for plans in atoms]
        return Device(game, weights, [s @ a for s, a in zip(signals, actions, strict=True)])
    told = [np.flatnonzero(weights @ signal) for signal in signals]
    signals = [signal[:, kept] for signal, kept in zip(signals, told, strict=True)]
    return Device(game, weights, signals, [a.T[kept] for a, kept in zip(atoms, told, strict=True)])


def joint_device(game: Game, joint: Floats, atoms: Sequence[Floats] | None = None) -> Device:
    """The device that plays a table over profiles of atoms."""
    table = joint.reshape(-1, joint.shape[-1])
    rows = np.indices(joint.shape[:-1]).reshape(joint.ndim - 1, len(table))
    return table_device(game, atoms, rows, table)


def sparse_joint_device(game: Game, joint: Matrix) -> Device:
    """The device of a two-player sparse table, with a component for each column in use."""
    columns = scipy.sparse.csr_array(joint.T)
    weights = _checks.distribution("The joint distribution", columns.sum(axis=1))
    used = np.flatnonzero(weights)
    rows = scipy.sparse.diags_array(1 / weights[used]) @ columns[used]
    return Device(game, weights[used], [rows, one_hot(used, len(weights))])


def one_hot(columns: Ints, width: int) -> Matrix:
    """A sparse matrix with a single 1 in each row."""
    rows = len(columns)
    return scipy.sparse.csr_array((np.ones(rows), columns, np.arange(rows + 1)), (rows, width))


def dense(matrix: Matrix) -> Floats:
    """``matrix`` as a NumPy array."""
    return np.asarray(matrix.toarray() if scipy.sparse.issparse(matrix) else matrix)


def atom_plans(device: Device, player: int, atoms: Ints) -> Floats:
    """The plans of some atoms, one a lane."""
    return mixed_plans(device, player, one_hot(atoms, device.num_atoms[player]))


def mixed_plans(device: Device, player: int, mixtures: Matrix) -> Floats:
    """The plan of each row of ``mixtures``, which are distributions over atoms, one a lane."""
    plans = device.plans[player]
    return with_root(dense(mixtures).T, 1.0) if plans is None else packed((mixtures @ plans).T)


def marginal_plans(device: Device) -> list[Floats]:
    """What each player plays overall, without the correlation."""
    return [
        mixed_plans(device, p, (device.weights @ s)[None]) for p, s in enumerate(device.signals)
    ]


def draw(device: Device, count: int, rng: np.random.Generator) -> list[Floats]:
    """Draws ``count`` recommendations: for each player, the lanes of ``Treeplex.sample``."""
    components = rng.choice(len(device.weights), count, p=device.weights)
    drawn = []
    for player, (treeplex, signals) in enumerate(
        zip(device.game.treeplexes, device.signals, strict=True)
    ):
        atoms = np.empty(count, dtype=np.int64)
        for part in batches(count, signals.shape[1]):
            totals = dense(signals[components[part]]).cumsum(axis=1)
            atoms[part] = (totals > rng.random((len(totals), 1)) * totals[:, -1:]).argmax(axis=1)
        drawn.append(treeplex.sample(treeplex.behaviour(atom_plans(device, player, atoms)), rng))
    return drawn


def joint_table(weights: Floats, strategies: Sequence[Matrix]) -> Floats:
    """Mixes the product distributions of components; each strategy is ``[components, actions]``."""
    shape = [strategy.shape[1] for strategy in strategies]
    if math.prod(shape) > MAX_TABLE:
        raise TooLargeError(
            f"The joint table would have {_text.count(math.prod(shape))} entries, and the limit "
            f"is {MAX_TABLE:,}. Draw from the device instead."
        )
    *first, last = strategies
    rows = math.prod(shape[:-1])
    if first and all(scipy.sparse.issparse(s) and s.nnz == len(weights) for s in first):
        row = np.ravel_multi_index([strategy.indices for strategy in first], shape[:-1])
        return dense((one_hot(row, rows).T * weights) @ last).reshape(shape)
    table = np.zeros((rows, shape[-1]))
    for part in batches(len(weights), rows + sum(shape)):
        lanes = slice(0, part.stop - part.start)
        reach = profile_probabilities([dense(strategy[part]).T for strategy in first], lanes)
        table += (reach * weights[part]) @ dense(last[part])
    return table.reshape(shape)


def _checked_plans(game: Game, player: int, plans: ArrayLike | None) -> Floats | None:
    if plans is None and not game.is_tree:
        return None
    treeplex: Treeplex = game.treeplexes[player]
    array = packed(_checks.real_array(f"plans[{player}]", [] if plans is None else plans))
    if array.shape[1:] != (treeplex.num_sequences,) or not len(array):
        raise InputError(
            f"plans[{player}] must have the shape [atoms, {treeplex.num_sequences}] in "
            f"{game.name!r}, not {array.shape}. Is the device for another game?"
        )
    leaks = treeplex.infoset_sums(array.T) - array.T[treeplex.parent_sequence]
    worst = max(np.abs(leaks).max(initial=0), np.abs(array[:, 0] - 1).max())
    if array.min() < 0 or worst > _checks.SUM_TOLERANCE:
        raise InputError(
            f"plans[{player}] is not in sequence form: a plan is non-negative, starts with 1, and "
            "sums to its parent's probability at each information set. Use Treeplex.plan."
        )
    return array


def _checked_signals(player: int, signals: Matrix, shape: tuple[int, int]) -> Matrix:
    name = f"signals[{player}]"
    if scipy.sparse.issparse(signals):
        signals = scipy.sparse.csr_array(signals, dtype=np.float64)
        entries = _checks.real_array(name, signals.data)
    else:
        signals = entries = _checks.real_array(name, signals)
    if signals.shape != shape:
        raise InputError(
            f"{name} must have the shape [components, atoms] = {shape}, not {signals.shape}. "
            "Is the device for another game?"
        )
    if entries.min(initial=0) < 0:
        raise InputError(f"{name} has a negative probability. Clip it at 0.")
    if np.abs(signals.sum(axis=1) - 1).max() > _checks.SUM_TOLERANCE:
        raise InputError(f"Each row of {name} must sum to 1. Divide the rows by their sums.")
    return signals
