"""The learners that a comparison knows by name, and those that a user brings."""

import functools
import inspect
import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

from spiel_swap import algorithms, methods
from spiel_swap._util import checks, specs
from spiel_swap.errors import InputError
from spiel_swap.experiments import runs
from spiel_swap.games.base import Game, RewardGame, reward_ranges
from spiel_swap.games.treeplex import Treeplex
from spiel_swap.openspiel import baselines


class Setting(NamedTuple):
    """What a run is made for."""

    game: Game
    iterations: int
    seed: int


Starter: TypeAlias = Callable[[Setting], runs.Run]
_Maker: TypeAlias = Callable[[Treeplex, tuple[float, float], Setting], algorithms.Learner]

_PAPER_DEPTH = 2  # A horizon that can be run gives deeper threads blocks too short to learn in.


def labelled(learners: Any) -> dict[str, Any]:
    """What a user passed, by label. Each is checked, so that a slip is refused before any work."""
    if isinstance(learners, str) or not hasattr(learners, "__iter__"):
        learners = [learners]
    if not isinstance(learners, Mapping):
        given = list(learners)
        learners = {_label(one): one for one in given}
        if len(learners) < len(given) and not all(isinstance(one, str) for one in given):
            raise InputError("Two learners have the same name. Pass {label: learner}.")
    if not learners:
        raise InputError(f"There is no learner to compare. Choose from {', '.join(NAMED)}.")
    for one in learners.values():
        starter(one)
    return {str(label): one for label, one in learners.items()}


def starter(learner: Any) -> Starter:
    """What makes the runs of a name, a ``Baseline``, or a function from a treeplex to a learner."""
    if isinstance(learner, str):
        # OpenSpiel's EFR has one setting, which may be given without its name.
        spec = re.sub(r"^(\s*openspiel:efr\s*\()(?=[^=)]+\))", r"\1deviations_name=", learner)
        learner = specs.make("learner", spec, NAMED)
        if not isinstance(learner, baselines.Baseline):
            return learner
    if isinstance(learner, baselines.Baseline):
        return lambda setting: runs.BaselineRun(setting.game, learner, setting.seed)
    if not callable(learner):
        raise InputError(
            "A learner is a name, a function from a treeplex to a Learner, or a Baseline, and not "
            f"a {type(learner).__name__}. Each run needs a new one, so pass what makes it."
        )
    return _self_play(lambda treeplex, *_: learner(treeplex))


def identity(learner: Any) -> str:
    """Text that changes when the learner does, as far as can be seen. A journal is keyed on it."""
    if isinstance(learner, baselines.Baseline):
        return f"Baseline({identity(learner.make)}, {learner.takes_seed})"
    if isinstance(learner, functools.partial):
        parts = learner.func, *learner.args, *learner.keywords, *learner.keywords.values()
        return f"partial({', '.join(map(identity, parts))})"
    if inspect.isfunction(learner):
        code, known = learner.__code__, inspect.getclosurevars(learner)
        values = {**known.globals, **known.nonlocals}
        learner = code.co_code, code.co_consts, code.co_names, learner.__defaults__, values
    return re.sub(r" at 0x\w+| from '.*?'|, file .*?>", "", str(learner))


def _label(learner: Any) -> str:
    if isinstance(learner, str):
        return learner.strip()
    made = getattr(learner, "make", getattr(learner, "func", learner))
    return str(getattr(made, "__name__", type(made).__name__))


def _self_play(make: _Maker, samples: int | None = None) -> Starter:
    samples = None if samples is None else checks.whole("samples", samples)

    def start(setting: Setting) -> runs.Run:
        pairs = zip(setting.game.treeplexes, reward_ranges(setting.game), strict=True)
        learners = [make(treeplex, span, setting) for treeplex, span in pairs]
        return runs.SelfPlay(setting.game, learners, setting.seed, samples)

    return start


def _multiscale_mwu(
    paper: bool = False,
    depth: int | None = None,
    block: int | None = None,
    step: float | None = None,
    samples: int | None = None,
) -> Starter:
    """With ``paper``, the block is by default the shortest whose horizon covers the run."""
    methods.MultiScaleMWU(paper)
    settings = methods.MultiScaleMWU(depth=depth, block=block, step=step)

    def practical(treeplex: Treeplex, _: Any, setting: Setting) -> algorithms.Learner:
        return settings._learner(
            treeplex, bool(samples) or not isinstance(setting.game, RewardGame)
        )

    def as_in_paper(treeplex: Treeplex, span: Any, setting: Setting) -> algorithms.Learner:
        threads = settings.depth or _PAPER_DEPTH
        length = settings.block or math.ceil(setting.iterations ** (1 / threads) - 1e-9)
        if step is None:
            return algorithms.MultiScaleMWU(treeplex, threads, length, span)
        thread = functools.partial(algorithms.MWU, step=step)
        return algorithms.MultiScale(treeplex, thread, [length] * threads, restart=True)

    return _self_play(as_in_paper if paper else practical, samples)


def _mwu(
    step: float | None = None, optimistic: bool = False, samples: int | None = None
) -> Starter:
    """By default the step is the paper's, for the length of the run."""
    step = None if step is None else checks.number("step", step)

    def make(treeplex: Treeplex, span: Any, setting: Setting) -> algorithms.Learner:
        horizon = setting.iterations if step is None else None
        return algorithms.MWU(treeplex, horizon, span, step=step, optimistic=optimistic)

    return _self_play(make, samples)


def _untuned(kind: Callable[[Treeplex], algorithms.Learner]) -> Callable[..., Starter]:
    return lambda samples=None: _self_play(lambda treeplex, *_: kind(treeplex), samples)


def _on_normal_form(make: Callable[..., algorithms.Learner]) -> Callable[[], Starter]:
    return lambda: lambda setting: runs.NormalFormPlay(setting.game, make, setting.seed)


NAMED: dict[str, Callable[..., Any]] = {
    "multiscale_mwu": _multiscale_mwu,
    "swap_learner": _untuned(algorithms.SwapLearner),
    "mwu": _mwu,
    "regret_matching": _untuned(algorithms.RegretMatching),
    "cfr": lambda: lambda setting: runs.CfrRun(setting.game),
    "blum_mansour": _on_normal_form(algorithms.BlumMansour),
    "hart_mas_colell": _on_normal_form(lambda actions, _: algorithms.HartMasColell(actions)),
    **baselines.NAMED,
}
