"""Reads a Markov game from a user's arrays. Each error names the state that is at fault."""

import math
import numbers
from typing import Any

import numpy as np
import scipy.sparse

from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats, Ints, Matrix
from spiel_swap.errors import InputError
from spiel_swap.markov.graph import Graph


def from_tables(payoffs: Any, transitions: Any, start: Any) -> Graph:
    """The graph of a game whose states all have the same actions."""
    table = checks.real_array("payoffs", payoffs)
    if table.ndim < 3 or len(table) != table.ndim - 2 or not table.size:
        raise InputError(
            "payoffs must be shaped [player, state, a0, a1, ...], with an axis of actions for "
            f"each player, not {table.shape}. Where actions differ by state, use Game.from_states."
        )
    players, states, *actions = table.shape
    rows = _rows("transitions", transitions, (states, *actions, states))
    return _graph(np.tile(actions, (states, 1)), table.reshape(players, -1).T, rows, start)


def from_lists(payoffs: Any, transitions: Any, start: Any) -> Graph:
    """The graph of a game with an array of payoffs, and one of transitions, for each state."""
    lengths = [_length(payoffs), _length(transitions)]
    if lengths[0] != lengths[1] or not lengths[0]:
        raise InputError(
            "payoffs and transitions must each be a list with an array for every state, but they "
            f"hold {lengths[0]} and {lengths[1]}."
        )
    tables: list[Floats] = []
    rows = []
    for state, (given, links) in enumerate(zip(payoffs, transitions, strict=True)):
        tables.append(table := checks.real_array(f"payoffs of state {state}", given))
        if not (table.size and table.ndim > 1 and len(table) == table.ndim - 1 == len(tables[0])):
            raise InputError(
                f"payoffs of state {state} must be shaped [player, a0, a1, ...], not "
                f"{table.shape}. Every state has all the players: give one action to a player "
                "who does not move."
            )
        rows.append(_rows(f"transitions of state {state}", links, (*table.shape[1:], lengths[0])))
    counts = np.array([table.shape[1:] for table in tables])
    rewards = np.concatenate([table.reshape(len(table), -1).T for table in tables])
    return _graph(counts, rewards, scipy.sparse.vstack(rows, "csr"), start)


def _length(items: Any) -> int:
    return len(items) if isinstance(items, list | tuple) or np.ndim(items) > 2 else 0


def _rows(name: str, given: Any, shape: tuple[int, ...]) -> Matrix:
    """Transitions as a sparse matrix ``[row, next state]``."""
    flat = math.prod(shape[:-1]), shape[-1]
    is_sparse = scipy.sparse.issparse(given)
    array = given if is_sparse else checks.floats(name, given)
    if array.shape != shape and not (is_sparse and array.shape == flat):
        raise InputError(
            f"{name} must be shaped {shape}, with the next state last, or be a sparse matrix of "
            f"shape {flat}. It is shaped {array.shape}."
        )
    return checks.sparse(name, array if array.shape == flat else array.reshape(flat)).copy()


def _graph(counts: Ints, rewards: Floats, transitions: Matrix, start: Any) -> Graph:
    transitions.sum_duplicates()
    first, nothing = _start(start, len(counts)), np.zeros(counts.shape[1])
    graph = Graph(
        counts.astype(np.int64), np.array(rewards, order="C"), transitions, first, nothing
    )
    totals = transitions.sum(axis=1)
    rows = np.repeat(np.arange(len(totals)), np.diff(transitions.indptr))
    if len(negative := rows[transitions.data < -1e-12]):
        raise InputError(f"{_about(graph, negative[0])} hold a negative probability. Clip it at 0.")
    if len(wrong := np.flatnonzero(~(abs(totals - 1) <= checks.SUM_TOLERANCE))):
        raise InputError(
            f"{_about(graph, wrong[0])} sum to {totals[wrong[0]]:.9g}, not 1. Make them a "
            "distribution. To end the game, lead to a state that leads only to itself, and pays 0."
        )
    transitions.data = np.maximum(transitions.data, 0) / totals[rows]
    _cut_the_ends(graph, rows)
    return graph


def _about(graph: Graph, row: int) -> str:
    state = graph.owners()[row]
    profile = np.unravel_index(row - graph.offsets[state], graph.counts[state])
    return f"The transitions of state {state}, under the actions {tuple(map(int, profile))},"


def _cut_the_ends(graph: Graph, rows: Ints) -> None:
    """Takes the loop off each state that leads only to itself and pays nothing."""
    matrix, owners = graph.transitions, graph.owners()
    is_end = np.ones(len(graph.counts), bool)
    is_end[owners[graph.rewards.any(axis=1)]] = False
    sources = owners[rows]
    is_end[sources[(matrix.indices != sources) & (matrix.data > 0)]] = False
    matrix.data[is_end[sources]] = 0
    matrix.eliminate_zeros()


def _start(start: Any, states: int) -> Floats:
    if isinstance(start, numbers.Number):
        if (state := checks.whole("start", start, 0)) >= states:
            raise InputError(f"start must be a state below {states}, not {state}.")
        return (np.arange(states) == state).astype(float)
    if (chances := checks.distribution("start", start)).shape != (states,):
        raise InputError(
            f"start must be a state, or a probability for each of the {states} states, but it is "
            f"shaped {chances.shape}."
        )
    return chances.copy()
