"""Estimates the size of an OpenSpiel tree from random playouts (Knuth's estimator)."""

import math
import random
import statistics
from typing import Any

from spiel_swap._runtime.clock import now
from spiel_swap.games.openspiel import failures
from spiel_swap.games.openspiel.walker import chance_outcomes, dead_end, initial_state

HUGE = 1e30  # A playout stops counting here.
_FIRST_PLAYOUTS = 8
_CHILDREN = 3
_MOST_MOVES = 40_000
_NODES_A_MOVE = 200  # Sizing a game that fits then takes about a fiftieth of its walk.


def estimate_nodes(
    game: Any, limit: float, draws: int | None = None, deadline: float = math.inf
) -> float:
    """About how many nodes a walk would visit. More playouts are spent near ``limit``.

    With ``draws``, the walk is of that many chance-free draws.
    """
    with failures.blaming(game):
        return _estimate(game, limit, draws, deadline)


def _estimate(game: Any, limit: float, draws: int | None, deadline: float) -> float:
    rng = random.Random(0)
    # Copying a state can crash a game (morpion_solitaire), so hopeless sizes are found without.
    if (rough := _playout(game, rng, draws is None, 1, deadline)[0]) > limit * 1000:
        return min(rough * (draws or 1), HUGE)
    sizes: list[float] = []
    moves = 0
    while True:
        size, length = _playout(game, rng, draws is None, _CHILDREN, deadline)
        sizes.append(size * (draws or 1))
        moves += length
        if size >= HUGE:
            return HUGE
        if len(sizes) % _FIRST_PLAYOUTS == 0 or moves > _MOST_MOVES:
            mean = statistics.fmean(sizes)
            fits = mean <= limit / 30 or (mean < limit / 2 and moves * _NODES_A_MOVE > mean)
            if fits or mean >= limit * 1000 or moves > _MOST_MOVES:
                return mean


def _playout(
    game: Any, rng: random.Random, count_chance: bool, looks: int, deadline: float
) -> tuple[float, int]:
    """The size that the tree would have if every path branched like a random one.

    It looks at ``looks`` children and follows one that goes on. Following any child would seldom
    reach the depths of a game that can end at every turn, where most of its nodes are.
    """
    state = initial_state(game)
    width, size, moves = 1.0, 1.0, 0
    while width and not state.is_terminal() and size < HUGE and moves <= _MOST_MOVES:
        if now() > deadline:
            raise failures.too_slow_to_walk(game)
        count, children = _some_children(game, state, rng, count_chance, looks)
        going_on = [child for child in children if not child.is_terminal()]
        size += width * count
        width *= count * len(going_on) / len(children)
        state = (going_on or children)[0]
        moves += len(children)
    return size, moves + 1


def _some_children(
    game: Any, state: Any, rng: random.Random, count_chance: bool, looks: int
) -> tuple[int, list[Any]]:
    """The number of children that a walk would visit, and a random few. ``state`` becomes one."""
    moves: list[Any]
    if simultaneous := state.is_simultaneous_node():
        options = [[*state.legal_actions(mover)] or [0] for mover in range(game.num_players())]
        count = math.prod(map(len, options))
        moves = [[rng.choice(actions) for actions in options] for _ in range(looks)]
    elif state.is_chance_node():
        actions, chances = zip(*chance_outcomes(state), strict=True)
        count = len(actions) if count_chance else 1
        moves = (
            rng.sample(actions, min(count, looks))
            if count_chance
            else rng.choices(actions, chances)
        )
    else:
        count = len(legal := [*state.legal_actions()] or dead_end(state))
        moves = rng.sample(legal, min(count, looks))
    children = [state, *(state.clone() for _ in moves[1:])]
    for child, move in zip(children, moves, strict=True):
        (child.apply_actions if simultaneous else child.apply_action)(move)
    return count, children


def first_decision(game: Any) -> Any:
    """A random state past the opening chance moves."""
    state, rng = initial_state(game), random.Random(0)
    for _ in range(_MOST_MOVES):
        if state.is_terminal() or not state.is_chance_node():
            break
        state.apply_action(rng.choice(chance_outcomes(state))[0])
    return state
