"""A way to finish in an oracle game: look for a pure equilibrium near where play has led.

Sampling noise fades slowly when there are many players, and a pure profile has none. This step is
ours. It succeeds in potential games, such as congestion games, and gives up quickly elsewhere.
"""

from collections.abc import Iterator

import numpy as np

from spiel_swap._arrays import Floats
from spiel_swap.device import product_device
from spiel_swap.methods.search import Search, Stage

_MOST_TURNS = 24


def settle(search: Search, label: str, start: list[Floats]) -> Iterator[Stage]:
    """Draws a profile, lets the players best-respond in turn, and offers it once nobody moves."""
    game = search.answers(samples=1)
    plans = [t.sample(plan, search.rng) for t, plan in zip(game.treeplexes, start, strict=True)]
    stage = Stage(label, lambda: product_device(search.game, plans), lambda: plans)
    for _ in range(_MOST_TURNS):
        moved = False
        for player, plan in enumerate(plans):
            rewards = game.rewards(player, plans)[1:, 0]
            if rewards.max() > rewards @ plan[1:, 0] + game.resolution:
                plan[1:, 0] = np.arange(len(rewards)) == rewards.argmax()
                moved = True
        search.day += 1
        if not moved:
            search.offer(label, stage.device())
            yield stage
            return
