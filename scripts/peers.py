"""Runs other solvers for the benchmark. No clock here counts the judging of an answer."""

import contextlib
import io
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyspiel

import spiel_swap as ss

Trace = Iterator[tuple[float, Callable[[], ss.Evaluation]]]  # Seconds so far, and a judge.


def cfr_plus(name: str) -> Trace:
    """OpenSpiel's C++ CFR+, an iteration at a time."""
    game = pyspiel.load_game_as_turn_based(name)
    ours, started = ss.load_game(game), time.perf_counter()
    solver = pyspiel.CFRPlusSolver(game)
    seconds = time.perf_counter() - started
    while True:
        started = time.perf_counter()
        solver.evaluate_and_update_policy()
        seconds += time.perf_counter() - started
        yield seconds, lambda: ss.evaluate(solver.tabular_average_policy(), ours)


def cfr_plus_seconds(name: str, nash_conv: float) -> float:
    """The time that CFR+ takes to reach a NashConv."""
    return next(seconds for seconds, judge in cfr_plus(name) if judge().nash_conv <= nash_conv)


def cfr_plus_gaps(name: str, moments: list[float]) -> list[float]:
    """The gap of CFR+ at the end of the iteration in hand at each of these times."""
    trace = cfr_plus(name)
    return [next(judge().gap for seconds, judge in trace if seconds >= t) for t in moments]


def lite_efg_seconds(name: str, nash_conv: float) -> float | None:
    """The same for LiteEFG's discounted CFR, from its cached game file; None if not installed."""
    try:
        import LiteEFG
        from LiteEFG.baselines import DCFR
    except ImportError:
        return None
    with contextlib.redirect_stdout(io.StringIO()):
        LiteEFG.OpenSpielEnv(pyspiel.load_game(name), traverse_type="Enumerate")
        started = time.perf_counter()
        env, graph = LiteEFG.OpenSpielEnv(pyspiel.load_game(name), "Enumerate"), DCFR.graph()
        env.set_graph(graph)
    seconds, average = time.perf_counter() - started, graph.current_strategy("average-iterate")
    while True:
        started = time.perf_counter()
        graph.update_graph(env)
        seconds += time.perf_counter() - started
        env.update_strategy(average)
        if sum(env.exploitability(average, "last-iterate")) <= nash_conv:
            return seconds


class _TimeUp(Exception):
    pass


def jpsro(name: str, seconds: float, ours: bool = False) -> tuple[int, float, float]:
    """Runs JPSRO with max Gini to the end of the iteration in hand after ``seconds``.

    Returns the iterations, the time, and the gap of its last distribution.
    """
    from open_spiel.python.algorithms import jpsro as loop

    game = pyspiel.load_game_as_turn_based(name)
    loop.FLAG_TO_FUNC["spiel_swap"] = ss.openspiel.jpsro_meta_solver("max_gini")
    solver, started = "spiel_swap" if ours else "mgce", time.perf_counter()

    def callback(iteration: int, _: Any, policies: Any, *state: Any) -> None:
        if (elapsed := time.perf_counter() - started) >= seconds:
            raise _TimeUp(iteration, elapsed, policies, state[3][-1])

    try:
        loop.run_loop(
            game,
            name,
            iterations=10**6,
            target_equilibrium="ce",
            train_meta_solver=solver,
            eval_meta_solver=solver,
            callback=callback,
        )
    except _TimeUp as stop:
        iteration, elapsed, policies, joint = stop.args
    listed = [
        (joint[tuple(profile)], [own[index] for own, index in zip(policies, profile, strict=True)])
        for profile in np.argwhere(joint)
    ]
    return iteration, elapsed, ss.evaluate(listed, game).gap


def max_gini(payoffs: np.ndarray) -> tuple[float, np.ndarray]:
    """The time and the answer of JPSRO's own meta-solver."""
    from open_spiel.python.algorithms.jpsro import _mgce

    started = time.perf_counter()
    joint, _ = _mgce(payoffs, [np.ones(count, int) for count in payoffs.shape[1:]], True)
    return time.perf_counter() - started, joint


def ce_dist(name: str, entries: int) -> tuple[float, float, float]:
    """The seconds of ``ce_dist`` and of ``evaluate`` on one list, and how far they differ."""
    game = pyspiel.load_game(name)
    listed = ss.solve(game).device.to_openspiel(samples=entries)
    started = time.perf_counter()
    theirs = pyspiel.ce_dist(game, listed).deviation_incentives
    between = time.perf_counter()
    ours = ss.evaluate(listed, game).gains
    return between - started, time.perf_counter() - between, float(np.abs(ours - theirs).max())
