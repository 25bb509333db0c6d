"""Saves a Markov policy with its game, and opens it again. docs/formats.md has the layout."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from spiel_swap._runtime.files import AnyPath
from spiel_swap._util import checks
from spiel_swap._util.arrays import as_indices
from spiel_swap.evaluation.concepts import as_concept
from spiel_swap.games.files import npz
from spiel_swap.markov.game import Game
from spiel_swap.markov.graph import Graph
from spiel_swap.markov.judge import Evaluation
from spiel_swap.markov.openspiel.keys import BUILT_IN, Key
from spiel_swap.markov.openspiel.source import Source
from spiel_swap.markov.policy import Change, Policy

FORMAT = npz.Format(npz.MARKOV_RESULT, 1, "save or by solve --output", "solve the game again")

_GRAPH = "rewards", "start", "start_rewards", "last_rewards"
_SOURCE = "name", "is_as_it_stands", "recipe", "python_digest"
_FIGURES = "values", "state_values", "gains"


def write(path: AnyPath, policy: Policy, evaluation: Evaluation, run: dict[str, Any]) -> None:
    """``run`` holds the other fields of the result."""
    game, graph, changes = policy.game, policy.game._graph, policy._changes
    header = {"run": run, "discount": game.discount, "horizon": game.horizon}
    header |= {"concept": evaluation.concept, "perfect_gap": evaluation.perfect_gap}
    header["kind"] = evaluation.kind
    arrays = {name: array for name in _GRAPH if (array := getattr(graph, name)) is not None}
    arrays |= {name: getattr(evaluation, name) for name in _FIGURES}
    arrays |= dict(zip(("firsts", "successors", "chances"), graph.links, strict=True))
    arrays |= {
        "counts": graph.counts,
        "last_rule": policy._last_rule,
        "change_steps": np.array([change.step for change in changes], np.int64),
        "change_sizes": np.array([len(change.rows) for change in changes], np.int64),
        "change_rows": np.concatenate([np.empty(0, np.uint32), *(one.rows for one in changes)]),
        "change_chances": np.concatenate([np.empty(0), *(one.chances for one in changes)]),
    }
    if source := game._source:
        key = {"key": source.key.name, "counts_steps": source.key.counts_steps}
        header["source"] = {name: getattr(source, name) for name in _SOURCE} | key
        names = json.dumps({"keys": source.keys, "menus": source.menus}).encode()
        arrays |= {"names": np.frombuffer(names, np.uint8), "menu_of": source.menu_of}
    FORMAT.write(path, header, arrays)


def read(path: AnyPath) -> dict[str, Any]:
    """The fields of the result in a file."""
    with FORMAT.open(path) as (header, arrays):
        source = _source(header["source"], arrays) if "source" in header else None
        game = Game._of(_graph(arrays), header["discount"], header["horizon"], source)
        figures: Any = {name: arrays[name] for name in _FIGURES}
        concept, perfect_gap = as_concept(header["concept"]), float(header["perfect_gap"])
        evaluation = Evaluation(concept, perfect_gap=perfect_gap, kind=header["kind"], **figures)
        run = {name: header["run"][name] for name in ("epsilon", "seconds", "ending")}
        return {"policy": _policy(game, arrays), "evaluation": evaluation, **run}


def _graph(arrays: Mapping[str, NDArray]) -> Graph:
    """Kernels check no bounds, so every shape and index is checked here."""
    counts = arrays["counts"].astype(np.int64)
    (states, players), rows = counts.shape, int(counts.prod(axis=1).sum())
    links = arrays["chances"], *(arrays[name].astype(np.int64) for name in ("successors", "firsts"))
    transitions = checks.sparse("transitions", scipy.sparse.csr_array(links, (rows, states)))
    shapes = (rows, players), (states,), (players,), (rows, players)
    floats = {
        name: np.array(checks.real_array(name, arrays[name])).reshape(shape)
        for name, shape in zip(_GRAPH, shapes, strict=True)
        if name in arrays
    }
    if counts.min() < 1:
        raise ValueError("a player has no action")
    return Graph(counts, transitions=transitions, **floats)


def _policy(game: Game, arrays: Mapping[str, NDArray]) -> Policy:
    rule = np.array(arrays["last_rule"], float).reshape(len(game._graph.rewards))
    rows, steps = as_indices(arrays["change_rows"]), arrays["change_steps"].tolist()
    if rows.max(initial=0) >= len(rule):
        raise ValueError("the policy has a row that the game lacks")
    cuts = np.cumsum(arrays["change_sizes"])
    parts = (np.split(whole, cuts)[:-1] for whole in (rows, arrays["change_chances"]))
    return Policy(game, rule, [Change(*one) for one in zip(steps, *parts, strict=True)])


def _source(saved: dict[str, Any], arrays: Mapping[str, NDArray]) -> Source:
    names = json.loads(arrays["names"].tobytes())
    key = Key(saved["key"], BUILT_IN.get(saved["key"]), saved["counts_steps"])
    menus = [tuple((tuple(ids), tuple(words)) for ids, words in menu) for menu in names["menus"]]
    fields = {name: saved[name] for name in _SOURCE}
    return Source(key=key, keys=names["keys"], menus=menus, menu_of=arrays["menu_of"], **fields)
