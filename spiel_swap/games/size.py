"""Estimates the size of an OpenSpiel tree from random playouts (Knuth's estimator)."""

import math
import random
import statistics
from typing import Any

from spiel_swap.games.walk import CHANCE, SIMULTANEOUS, TERMINAL, dead_end

HUGE = 1e30  # A playout stops counting here.
_FIRST_PLAYOUTS = 8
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
    """The size that the tree would have if every path branched like a random one."""
    state = game.new_initial_state()
    width, size, moves = 1.0, 1.0, 0
    while (player := state.current_player()) != TERMINAL and size < HUGE and moves <= _MOST_MOVES:
        if player == SIMULTANEOUS:
            options = [state.legal_actions(mover) or [0] for mover in range(game.num_players())]
            width *= math.prod(map(len, options))
            state.apply_actions([rng.choice(actions) for actions in options])
        elif player == CHANCE:
            actions, chances = zip(*(state.chance_outcomes() or dead_end(game, state)), strict=True)
            width *= len(actions) if count_chance else 1
            state.apply_action(rng.choices(actions, None if count_chance else chances)[0])
        else:
            actions = state.legal_actions() or dead_end(game, state)
            width *= len(actions)
            state.apply_action(rng.choice(actions))
        size += width
        moves += 1
    return size, moves + 1
