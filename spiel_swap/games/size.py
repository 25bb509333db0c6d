"""Estimates the size of an OpenSpiel tree from random playouts (Knuth's estimator)."""

import math
import random
import statistics
from typing import Any

from spiel_swap.games.walk import dead_end

HUGE = 1e30  # A playout stops counting here.
_FIRST_PLAYOUTS = 8
_CHILDREN = 3
_MOST_MOVES = 40_000


def estimate_nodes(game: Any, limit: float, draws: int | None = None) -> float:
    """About how many nodes a walk would visit. More playouts are spent near ``limit``.

    With ``draws``, the walk is of that many chance-free draws.
    """
    rng = random.Random(0)
    sizes: list[float] = []
    moves = 0
    while True:
        size, length = _playout(game, rng, count_chance=draws is None)
        sizes.append(size * (draws or 1))
        moves += length
        if size >= HUGE:
            return HUGE
        if len(sizes) % _FIRST_PLAYOUTS == 0 or moves > _MOST_MOVES:
            mean = statistics.fmean(sizes)
            if moves > _MOST_MOVES or not limit / 30 < mean < limit * 1000:
                return mean


def _playout(game: Any, rng: random.Random, count_chance: bool) -> tuple[float, int]:
    """The size that the tree would have if every path branched like a random one.

    It looks at a few children and follows one that goes on. Following any child would seldom
    reach the depths of a game that can end at every turn, where most of its nodes are.
    """
    state = game.new_initial_state()
    width, size, moves = 1.0, 1.0, 0
    while width and not state.is_terminal() and size < HUGE and moves <= _MOST_MOVES:
        count, children = _some_children(game, state, rng, count_chance)
        going_on = [child for child in children if not child.is_terminal()]
        size += width * count
        width *= count * len(going_on) / len(children)
        state = (going_on or children)[0]
        moves += len(children)
    return size, moves + 1


def _some_children(
    game: Any, state: Any, rng: random.Random, count_chance: bool
) -> tuple[int, list[Any]]:
    """The number of children that a walk would visit, and a random few of them."""
    if state.is_simultaneous_node():
        options = [state.legal_actions(mover) or [0] for mover in range(game.num_players())]
        children = [state.clone() for _ in range(_CHILDREN)]
        for child in children:
            child.apply_actions([rng.choice(actions) for actions in options])
        return math.prod(map(len, options)), children
    if state.is_chance_node():
        actions, chances = zip(*(state.chance_outcomes() or dead_end(game, state)), strict=True)
        if not count_chance:
            return 1, [state.child(rng.choices(actions, chances)[0])]
    else:
        actions = state.legal_actions() or dead_end(game, state)
    return len(actions), list(map(state.child, rng.sample(actions, min(len(actions), _CHILDREN))))


def first_decision(game: Any) -> Any:
    """A random state past the opening chance moves."""
    state, rng = game.new_initial_state(), random.Random(0)
    for _ in range(_MOST_MOVES):
        if not state.is_chance_node():
            break
        state.apply_action(rng.choice(state.chance_outcomes() or dead_end(game, state))[0])
    return state
