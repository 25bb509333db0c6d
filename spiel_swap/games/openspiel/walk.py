"""Walks an OpenSpiel game tree once, into sequence form."""

import bisect
import functools
import hashlib
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import pyspiel

from spiel_swap._runtime.clock import now
from spiel_swap.errors import TooLargeError, UnsupportedGameError
from spiel_swap.games.base import MAX_NODES, Origin
from spiel_swap.games.builder import TreeBuilder
from spiel_swap.games.extensive import ExtensiveGame

_TEXT_BYTES_A_NODE = 200  # Long information state strings can fill memory before nodes do.
_PACE_SECONDS = 2.0  # After this long, the pace of a walk predicts its end,
_PACE_MARGIN = 1.5  # to within this factor.

_TERMINAL = int(pyspiel.PlayerId.TERMINAL)
_CHANCE = int(pyspiel.PlayerId.CHANCE)

_RECALL_REMEDIES = {
    "goofspiel": "Load it with imp_info=True.",
    "leduc_poker": "Load it with action_mapping=False.",
    "liars_dice_ir": "Use liars_dice.",
    "dark_hex_ir": "Use dark_hex.",
    "phantom_ttt_ir": "Use phantom_ttt.",
}


def walk(
    game: Any,
    max_nodes: int = MAX_NODES,
    deadline: float = math.inf,
    draws: Sequence[bytes] | None = None,
    on_infoset: Callable[[Any, int], None] | None = None,
    expected_nodes: float = 0,
) -> ExtensiveGame:
    """The sequence form of a ``pyspiel.Game``.

    Args:
        game: The game.
        max_nodes: The walk stops with an error past this many nodes.
        deadline: It also stops at this reading of ``now()``.
        draws: If given, the walk averages one chance-free draw of the game for each of these
            keys. A draw's outcome at a chance node is a hash of its key and the chance history.
        on_infoset: Called with a state and a player at each new information set.
        expected_nodes: Lets a walk that is far too slow for its deadline stop early.
    """
    players = range(game.num_players())
    remedy = _RECALL_REMEDIES.get(game.get_type().short_name, "")
    builder = TreeBuilder(len(players), origin_of(game), remedy)
    check = functools.partial(_check_limits, game, max_nodes, expected_nodes, now(), deadline)
    text_bytes = 0

    def enter(state: Any, player: int, parent: int, actions: list[int]) -> int:
        nonlocal text_bytes
        key = state.information_state_string(player)
        known = builder.infosets[player].get(key)
        if known is None:
            text_bytes += len(key)
            if on_infoset:
                on_infoset(state, player)
        elif known[0] == parent and known[1] == actions:
            return known[2]
        names = map(state.action_to_string, itertools.repeat(player), actions)
        return builder.enter(player, key, parent, actions, names)

    start = [0 for _ in players]
    roots: Sequence[bytes | None] = draws or [None]
    stack = [(game.new_initial_state(), start, 1 / len(roots), draw) for draw in reversed(roots)]
    push, terminal = stack.append, builder.terminal
    nodes = 0
    while stack:
        nodes += 1
        if not nodes & 255 or nodes > max_nodes:
            check(max(nodes, text_bytes // _TEXT_BYTES_A_NODE))
        state, sequences, chance, draw = stack.pop()
        player = state.current_player()
        if player == _TERMINAL:
            terminal(sequences, chance, state.returns())
        elif player >= 0:
            actions = state.legal_actions() or dead_end(game, state)
            first = enter(state, player, sequences[player], actions)
            for index in range(len(actions) - 1, -1, -1):
                after = sequences.copy()
                after[player] = first + index
                if index:
                    push((state.child(actions[index]), after, chance, draw))
                else:  # The last child to be made takes over the state, which saves a copy.
                    state.apply_action(actions[0])
                    push((state, after, chance, draw))
        elif player == _CHANCE:
            outcomes = state.chance_outcomes() or dead_end(game, state)
            if draw is not None:
                action, draw = _drawn_outcome(outcomes, draw)
                outcomes = [(action, 1.0)]
            for action, probability in reversed(outcomes):
                push((state.child(action), sequences, chance * probability, draw))
        else:
            options = []
            for mover in players:
                actions = state.legal_actions(mover)
                first = (
                    enter(state, mover, sequences[mover], actions) if actions else sequences[mover]
                )
                # A player without a move passes action 0, as in OpenSpiel's turn-based games.
                options.append(list(enumerate(actions or [0], first))[::-1])
            if math.prod(map(len, options)) > max_nodes:
                check(max_nodes + 1)
            for profile in itertools.product(*options):
                child, after = state.clone(), [sequence for sequence, _ in profile]
                child.apply_actions([action for _, action in profile])
                if not child.is_terminal():
                    push((child, after, chance, draw))
                    continue
                # A one-shot game's table would otherwise sit on the stack, uncounted.
                terminal(after, chance, child.returns())
                nodes += 1
                if not nodes & 255:
                    check(nodes)
    return builder.build()


def origin_of(game: Any) -> Origin:
    """The origin of a game walked from this ``pyspiel.Game``."""
    simultaneous = game.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS
    return Origin(str(game).removesuffix("()"), openspiel=str(game), simultaneous=simultaneous)


def too_large(game: Any, size: str, max_nodes: int) -> TooLargeError:
    """The error for a tree past the limit on nodes."""
    remedy = "Choose smaller parameters, or raise max_nodes (--max_nodes)"
    if game.get_type().chance_mode == pyspiel.GameType.ChanceMode.EXPLICIT_STOCHASTIC:
        remedy += "; if most of its size is deals, sample them with chance_samples"
    return TooLargeError(
        f"{origin_of(game).name!r} is too large: it has {size}, and the limit is {max_nodes:,}. "
        f"{remedy}."
    )


def _check_limits(
    game: Any, max_nodes: int, expected_nodes: float, started: float, deadline: float, nodes: int
) -> None:
    if nodes > max_nodes:
        raise too_large(game, f"the bulk of more than {max_nodes:,} nodes", max_nodes)
    elapsed, allowed = now() - started, deadline - started
    needed = elapsed * expected_nodes / nodes
    hopeless = elapsed > _PACE_SECONDS and needed > _PACE_MARGIN * allowed
    if hopeless or elapsed > allowed:
        pace = f", which would take about {needed:.0f} s" if hopeless else ""
        raise TooLargeError(
            f"The time limit is too short for walking the tree of {origin_of(game).name!r}{pace}. "
            "Raise time_limit (--time_limit), or choose a smaller game."
        )


def _drawn_outcome(outcomes: list[tuple[int, float]], draw: bytes) -> tuple[int, bytes]:
    """The outcome that ``draw`` fixes here, and the key for the chance nodes after it."""
    digest = hashlib.blake2b(draw, digest_size=16).digest()
    totals = list(itertools.accumulate(probability for _, probability in outcomes))
    point = (int.from_bytes(digest[:8]) >> 11) / 2**53 * totals[-1]
    action = outcomes[min(bisect.bisect(totals, point), len(totals) - 1)][0]
    return action, digest + action.to_bytes(8)


def dead_end(game: Any, state: Any) -> NoReturn:
    """Refuses a game that has a node with no way on."""
    raise UnsupportedGameError(
        f"{origin_of(game).name!r} offers no action after the history {state.history()}, though "
        "the game is not over. Use a game that lists its actions and chance outcomes."
    )
