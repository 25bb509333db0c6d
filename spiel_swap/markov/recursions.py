"""One step of the judge's recursions. docs/markov.md has them as formulas."""

from typing import Any

import numpy as np

from spiel_swap._runtime.jit import kernel
from spiel_swap._util.arrays import Floats, Indices, Ints

# What a player gets from a state on, when it
OBEYING = 0  # does as it is told;
ALONE = 1  # hears no advice;
LEAVING = 2  # obeys for as long as it likes, and then plays alone;
SWAPPING = 3  # hears all advice, and does as it likes.
KINDS = 4
_OBEYING, _ALONE, _LEAVING, _SWAPPING = np.arange(KINDS, dtype=np.uint64)  # Faster as indices.


@kernel
def back_up(
    states: Ints,
    counts: Ints,
    offsets: Ints,
    links: tuple[Indices, Indices, Floats],
    rewards: Floats,
    discount: float,
    rule: Floats,
    coarse: bool,
    later: Floats,
    values: Floats,
    played: Floats,
) -> tuple[float, float]:
    """Sets the ``values`` of some states from those a step ``later``, which may be the same array.

    Both are shaped ``[state, player * KINDS + kind]``. A ``coarse`` player leaves before it hears
    a step's advice, and any other player after. Unless ``played`` is empty, it gets, for each row
    and column, the probability that the row is played and the column's recursion goes on.

    Returns the largest change of a value, and the largest gain of any player at these states.
    """
    firsts, successors, chances = links
    players, widest = counts.shape[1], 1
    for state in states:
        widest = max(widest, offsets[state + 1] - offsets[state])
    worth = np.empty((widest, KINDS))  # Of each row of a state, to one player.
    blind, told_swap, told_leave = np.empty(widest), np.empty(widest), np.empty(widest)
    change = gain = 0.0
    is_recorded = len(played) > 0
    for state in states:
        first, size = offsets[state], offsets[state + 1] - offsets[state]
        blocks = 1  # The state's rows are [blocks, own action, stride].
        for player in range(players):
            base, count, stride = np.uint64(player * KINDS), counts[state, player], 1
            for other in range(player + 1, players):
                stride *= counts[state, other]
            for row in range(size):
                obeying = alone = leaving = swapping = 0.0
                for link in range(firsts[first + row], firsts[first + row + 1]):
                    chance, successor = chances[link], successors[link]
                    obeying += chance * later[successor, base + _OBEYING]
                    alone += chance * later[successor, base + _ALONE]
                    leaving += chance * later[successor, base + _LEAVING]
                    swapping += chance * later[successor, base + _SWAPPING]
                reward = rewards[first + row, player]
                worth[row, OBEYING] = reward + discount * obeying
                worth[row, ALONE] = reward + discount * alone
                worth[row, LEAVING] = reward + discount * leaving
                worth[row, SWAPPING] = reward + discount * swapping

            axis = first, blocks, count, stride
            obeying = leaving = swapping = 0.0
            for action in range(count):
                blind[action] = 0.0
            for told in range(count):
                staying, is_told = 0.0, False
                for block in range(blocks):
                    for others in range(block * count * stride, (block * count + 1) * stride):
                        row = others + told * stride
                        chance = rule[first + row]
                        if chance > 0:
                            obeying += chance * worth[row, OBEYING]
                            staying += chance * worth[row, LEAVING]
                            for action in range(count):
                                leave = chance * worth[others + action * stride, ALONE]
                                swap = chance * worth[others + action * stride, SWAPPING]
                                blind[action] += leave
                                told_leave[action] = leave + (told_leave[action] if is_told else 0)
                                told_swap[action] = swap + (told_swap[action] if is_told else 0)
                            is_told = True
                if not is_told:
                    continue
                choice, leave = 0, told_leave[0]
                for action in range(1, count):
                    choice = action if told_swap[action] > told_swap[choice] else choice
                    leave = max(leave, told_leave[action])
                swapping += told_swap[choice]
                leaving += staying if coarse else max(staying, leave)
                if is_recorded:
                    _add(played, base + _SWAPPING, rule, axis, told, choice)
                    if not coarse and staying >= leave:
                        _add(played, base + _LEAVING, rule, axis, told, told)
            choice = 0
            for action in range(1, count):
                choice = action if blind[action] > blind[choice] else choice
            alone = blind[choice]
            if is_recorded:
                for told in range(count):
                    _add(played, base + _OBEYING, rule, axis, told, told)
                    _add(played, base + _ALONE, rule, axis, told, choice)
                    if coarse and leaving >= alone:
                        _add(played, base + _LEAVING, rule, axis, told, told)
            if coarse:
                leaving = max(leaving, alone)

            gain = max(gain, (leaving if coarse else swapping) - obeying)
            worth[0, OBEYING], worth[0, ALONE] = obeying, alone
            worth[0, LEAVING], worth[0, SWAPPING] = leaving, swapping
            for kind in range(KINDS):
                column = player * KINDS + kind
                change = max(change, abs(worth[0, kind] - later[state, column]))
                values[state, column] = worth[0, kind]
            blocks *= count
    return change, gain


@kernel
def _add(
    played: Floats, column: Any, rule: Floats, axis: tuple[int, ...], told: int, action: int
) -> None:
    """Notes that the player whose ``axis`` this is takes ``action`` when it is ``told``."""
    first, blocks, count, stride = axis
    for block in range(blocks):
        for others in range(block * count * stride, (block * count + 1) * stride):
            played[first + others + action * stride, column] += rule[first + others + told * stride]
