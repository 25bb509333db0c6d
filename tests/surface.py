"""Lists what programs may rely on: signatures, attributes, flags and JSON keys."""

import inspect
import json
import re

import spiel_swap as ss
from spiel_swap.device import product_device
from spiel_swap.games.base import RewardGame
from spiel_swap.games.builder import TreeBuilder
from spiel_swap.methods.search import IterativeSolver, Loop, Method, Schedule, Search, Stage, Stall

EXTENSION_POINTS = {
    "device.product_device": product_device,
    "games.base.RewardGame": RewardGame,
    "games.builder.TreeBuilder": TreeBuilder,
    "methods.search.IterativeSolver": IterativeSolver,
    "methods.search.Loop": Loop,
    "methods.search.Method": Method,
    "methods.search.Schedule": Schedule,
    "methods.search.Search.offer": Search.offer,
    "methods.search.Stage": Stage,
    "methods.search.Stall": Stall,
}
# Their attributes, in the API page's table or the architecture page, are the public ones.
NAMED_METHODS = {
    "Treeplex": ["plan", "behaviour", "uniform_plan"],
    "games.base.RewardGame": ["rewards"],
    "methods.search.Method": ["_steps"],
    "methods.search.Stage": [],
}
JSON_RUNS = [
    "solve --game=chicken --output=r.npz",
    "evaluate --result=r.npz",
    "show --result=r.npz",
    "info --game=kuhn_poker",
    "info --game=chess",
    "sweep --games=chicken --output=s.jsonl",
    "verify --result=r.npz",
    "rate --data=chicken",
    "walk --game=kuhn_poker --output=g.npz",
]


def public_objects():
    found = dict(EXTENSION_POINTS)
    for module in ss, ss.algorithms, ss.methods, ss.openspiel:
        prefix = f"{module.__name__}.".removeprefix("spiel_swap.")
        found |= {prefix + name: getattr(module, name) for name in module.__all__}
    return {name: value for name, value in found.items() if callable(value)}


def parameters(function):
    """Each as its name, whether it can go by position, and its default."""
    return [
        [
            one.name,
            one.kind != one.KEYWORD_ONLY,
            "" if one.default is one.empty else repr(one.default),
        ]
        for one in inspect.signature(function).parameters.values()
    ]


def signatures():
    found = {}
    for name, value in public_objects().items():
        if inspect.isclass(value) and issubclass(value, BaseException):
            continue
        found[name] = parameters(value)
        if inspect.isclass(value):
            public = [method for method in dir(value) if not method.startswith("_")]
            for method in NAMED_METHODS.get(name, public):
                if callable(getattr(value, method)):
                    found[f"{name}.{method}"] = parameters(getattr(value, method))
    return found


def error_bases():
    return {
        name: [base.__name__ for base in value.__mro__[1:]]
        for name, value in public_objects().items()
        if inspect.isclass(value) and issubclass(value, BaseException)
    }


def attributes():
    result = ss.solve("kuhn_poker", 0.1)
    game, tracker = result.device.game, ss.RegretTracker(2)
    held = [result, result.device, result.evaluation, result.evaluation.swaps[0], result.history[0]]
    held += [game, game.treeplexes[0], tracker, tracker.regrets()]
    held += [ss.algorithms.two_party("chicken", 4), ss.algorithms.paper_parameters(game, 1)]
    held += [ss.algorithms.MWU(2, 4), ss.algorithms.MultiScaleMWU(2), ss.openspiel.Solver(game)]
    held += [ss.rate("chicken"), ss.verify(result)]
    return {type(one).__name__: [n for n in dir(one) if not n.startswith("_")] for one in held}


def flags(run):
    commands = "solve", "evaluate", "show", "info", "sweep", "verify", "rate", "walk", "export"
    return {name: re.findall(r"^  --(\w+)", run(f"{name} --help"), re.M) for name in commands}


def json_keys(run):
    return {line: sorted(set(key_paths(json.loads(run(f"{line} --json"))))) for line in JSON_RUNS}


def key_paths(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            yield from key_paths(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, prefix)
