"""Measures speed and memory against the targets, with the peers in the same run.

Every measurement has a process of its own, with the kernels loaded before the clock starts. The
tree walk is timed. The whole table takes about 15 minutes.

python scripts/benchmark.py --only=leduc,gini
"""

import multiprocessing
import resource
import statistics
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import peers
from absl import app, flags
from report import markdown, row

import spiel_swap as ss
from spiel_swap.methods.search import Agenda, Search
from spiel_swap.methods.steps.rounds import Round
from spiel_swap.methods.steps.sizes import Size

ONLY = flags.DEFINE_list("only", None, "The groups of rows to measure. By default, all.")

GOOFSPIEL = "goofspiel(num_cards=5,imp_info=True,returns_type=total_points,points_order=descending)"
Row = tuple[str, str, str, bool | None]  # Work, measurement, target, and whether it is met.
Rows = Iterator[Row]


class Run(NamedTuple):
    """A solve: the median seconds of its repeats, and the peak memory of its process."""

    seconds: float
    megabytes: float
    gap: float
    converged: bool
    queries: int
    joint: np.ndarray | None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB, gap {self.gap:.2g}"

    def within(self, seconds: float, megabytes: float = np.inf) -> bool:
        return self.converged and self.seconds <= seconds and self.megabytes <= megabytes


def apart(function: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
    """Calls ``function`` in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), warm_up) as pool:
        return pool.submit(function, *arguments, **settings).result()


def warm_up() -> None:
    warnings.simplefilter("ignore")
    for method in "auto", "multiscale_mwu":
        ss.solve("kuhn_poker", method=method).device.sample()
    ss.solve("chicken", objective="max_gini")


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def solve(game: Any, epsilon: float, **settings: Any) -> Run:
    """Repeats a solve up to seven times, for as long as that takes under five seconds."""
    times: list[float] = []
    while len(times) < 7 and sum(times) < 5:
        started = time.perf_counter()
        result = ss.solve(game, epsilon, **settings)
        times.append(time.perf_counter() - started)
    joint = result.device.joint() if result.objective else None
    figures = result.gap, result.converged, result.queries
    return Run(statistics.median(times), peak_megabytes(), *figures, joint)


def step(game: str, method: str, days: int) -> tuple[float, float, float]:
    """Microseconds a day; and the peak megabytes of the first days' arrays and of the process."""
    tracemalloc.start()
    solver = ss.openspiel.Solver(game, method)
    for _ in range(10):
        solver.evaluate_and_update_policy()
    arrays = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    started = time.perf_counter()
    for _ in range(days):
        solver.evaluate_and_update_policy()
    return (time.perf_counter() - started) / days * 1e6, arrays, peak_megabytes()


def one_round(days: int) -> tuple[float, float]:
    """Microseconds a day and peak megabytes, for one round on Leduc with its reweighting."""
    search = Search(ss.load_game("leduc_poker"), epsilon=0, seed=0)
    thread, blocks = ss.algorithms.RegretMatching, (4, 4, None)
    learners = [ss.algorithms.MultiScale(tree, thread, blocks) for tree in search.game.treeplexes]
    started = time.perf_counter()
    for _ in Agenda(Round(search, "", learners, Size.of(search, 0)._replace(days=days)).play):
        pass
    return (time.perf_counter() - started) / days * 1e6, peak_megabytes()


def mwu() -> Rows:
    run = apart(solve, "kuhn_poker", 1e-3, method="multiscale_mwu")
    yield "Kuhn to 1e-3, `multiscale_mwu`", str(run), "3 s", run.within(3)
    run = apart(solve, "leduc_poker", 0.05, method="multiscale_mwu")
    yield "Leduc to 0.05, `multiscale_mwu`", str(run), "10 s, 500 MB", run.within(10, 500)


def leduc() -> Rows:
    run, peer = (
        apart(solve, "leduc_poker", 5e-4),
        apart(peers.cfr_plus_seconds, "leduc_poker", 1e-3),
    )
    text = f"{run}; `CFRPlusSolver` to NashConv 1e-3: {peer:.3g} s ({peer / run.seconds:.0f}x)"
    lite = apart(peers.lite_efg_seconds, "leduc_poker", 1e-3)
    text += f"; LiteEFG DCFR: {lite:.3g} s ({lite / run.seconds:.0f}x)" if lite else "; no LiteEFG"
    yield "Leduc to 5e-4", text, "60x `CFRPlusSolver`", run.within(peer / 60)
    run = apart(solve, "leduc_poker", 1e-5)
    yield "Leduc to 1e-5", str(run), "3 s", run.within(3)


def goofspiel() -> Rows:
    run = apart(solve, GOOFSPIEL, 1e-3)
    same, later = apart(peers.cfr_plus_gaps, GOOFSPIEL, [run.seconds, max(6, run.seconds)])
    _, seconds, gap = apart(peers.jpsro, GOOFSPIEL, run.seconds)
    text = f"{run}; `CFRPlusSolver` by then: gap {same:.2g}, and {later:.2g} after 6 s"
    yield (
        "Goofspiel-5 to 1e-3",
        f"{text}; JPSRO: gap {gap:.2g} at {seconds:.2g} s",
        "6 s",
        run.within(6),
    )


def bayesian() -> Rows:
    for types, actions in (12, 6), (20, 8):
        names = [f"random_bayesian({types=},{actions=},{seed=})" for seed in range(5)]
        runs = [apart(solve, name, 1e-3) for name in names]
        stalled = apart(solve, names[0], 1e-3, method="cfr", time_limit=10)
        far = max(apart(solve, name, 0, time_limit=60).gap for name in names)
        text = (
            f"slowest: {max(runs)}; worst gap within 60 s: {far:.2g}; "
            f"our `cfr` after 10 s, first seed: gap {stalled.gap:.2g}"
        )
        work = f"Bayesian, {types} types x {actions} actions, five seeds, to 1e-3"
        yield work, text, "10 s each", all(run.within(10) for run in runs)


def trees() -> Rows:
    kuhn = [f"kuhn_poker(players={players})" for players in (3, 4)]
    for name in *kuhn, "sheriff", "tiny_bridge_2p", "liars_dice":
        run = apart(solve, name, 1e-3)
        yield f"`{name}` to 1e-3", str(run), "5 s", run.within(5)
    run = apart(solve, "leduc_poker(players=3)", 1e-3)
    yield "3-player Leduc to 1e-3", str(run), "30 s, 1.5 GB", run.within(30, 1500)


def matrix() -> Rows:
    first, second = np.random.default_rng(0).random((2, 1000, 1000))
    run = apart(solve, (first, second), 1e-6)
    yield "random 1,000 x 1,000 to 1e-6", str(run), "5 s", run.within(5)
    yield "the same, zero-sum", str(apart(solve, (first, -first), 1e-6)), "", None


def gini() -> Rows:
    payoffs = np.random.default_rng(0).random((2, 50, 50))
    run = apart(solve, payoffs, 1e-7, objective="max_gini")
    peer, joint = apart(peers.max_gini, payoffs)
    distance = np.abs(joint - run.joint).max()
    text = f"{run}; `jpsro._mgce`: {peer:.3g} s ({peer / run.seconds:.0f}x), within {distance:.0e}"
    met = run.within(peer / 200) and distance < 1e-6
    yield "max Gini, 50 x 50, to 1e-7", text, "200x, same answer", met


def scaling() -> Rows:
    games = [f"random_bayesian(players=3,types={types},actions=4)" for types in (12, 26)]
    small, large = (apart(step, game, "multiscale_mwu", 300) for game in games)
    text = (
        f"{small[0]:.0f} and {large[0]:.0f} us a day; arrays {small[1]:.0f} and {large[1]:.0f} MB"
    )
    met = max(large[0] / small[0], large[1] / small[1]) <= (26 / 12) ** 3
    yield "110,592 and 1,124,864 terminals", text, "at most 10.2x", met
    short, long = (apart(step, "leduc_poker", "cfr", days) for days in (30_000, 300_000))
    yield against_days("`cfr`, 30,000 and 300,000 days", short[::2], long[::2])
    short, long = (apart(one_round, days) for days in (10_000, 100_000))
    yield against_days("a multi-scale round, 10,000 and 100,000 days", short, long)
    runs = [
        apart(solve, "leduc_poker", 0, method="multiscale_mwu", time_limit=t) for t in (30, 120)
    ]
    yield "Leduc, `multiscale_mwu` left to run", "; ".join(map(str, runs)), "", None


def against_days(work: str, short: tuple[float, ...], long: tuple[float, ...]) -> Row:
    text = f"{short[0]:.0f} and {long[0]:.0f} us a day; {short[1]:.0f} and {long[1]:.0f} MB"
    met = max(long[0] / short[0], long[1] / short[1]) <= 1.25
    return f"Leduc, {work}", text, "no growth (1.25x)", met


def oracles() -> Rows:
    for name in "cournot", "bertrand", "all_pay_auction":
        run = apart(solve, f"{name}(num_actions=100000)", 0.02)
        share = run.queries / 2e10
        met = run.within(30, 1000) and share <= 0.02
        work = f"`{name}`, 100,000 actions, to 0.02"
        yield work, f"{run}, {share:.1%} of the table", "30 s, 1 GB, 2%", met
        large = apart(solve, f"{name}(num_actions=1000000)", 0.02, time_limit=600)
        growth = large.queries / run.queries, large.seconds / run.seconds
        text = f"{large}; {growth[0]:.1f}x the queries, {growth[1]:.1f}x the time"
        yield (
            "the same, 1,000,000 actions",
            text,
            "about 10x (20x)",
            large.converged and max(growth) <= 20,
        )
    run = apart(solve, "congestion(players=20,num_actions=50)", 1e-3)
    yield "`congestion`, 20 players x 50 actions, to 1e-3", str(run), "solves", run.converged


def plugs() -> Rows:
    ours, stock = (apart(peers.jpsro, "kuhn_poker(players=3)", 60, own) for own in (True, False))
    text = "; ".join(
        f"{who}: {count} in {seconds:.0f} s ({count / seconds * 60:.1f} a minute), gap {gap:.2g}"
        for who, (count, seconds, gap) in [("ours", ours), ("`mgce`", stock)]
    )
    yield "JPSRO iterations, 3-player Kuhn", text, "", None
    peer, own, distance = apart(peers.ce_dist, "leduc_poker", 40)
    text = f"{own:.3g} s; `ce_dist`: {peer:.3g} s ({peer / own:.0f}x), within {distance:.0e}"
    yield (
        "`evaluate`, Leduc, 40 entries",
        text,
        "20x, same answer",
        peer > 20 * own and distance < 1e-9,
    )


GROUPS = [mwu, leduc, goofspiel, bayesian, trees, matrix, gini, scaling, oracles, plugs]


def main(_: list[str]) -> None:
    groups = {group.__name__: group for group in GROUPS}
    if unknown := set(ONLY.value or []) - groups.keys():
        raise app.UsageError(f"Unknown groups {sorted(unknown)}. Choose among {', '.join(groups)}.")
    apart(warm_up)  # Compiling would count toward the first row's memory.
    print(markdown(["work", "measured", "target", "met"]))
    for name in ONLY.value or groups:
        for *cells, met in groups[name]():
            print(row([*cells, "" if met is None else "yes" if met else "NO"]), flush=True)


if __name__ == "__main__":
    app.run(main)
