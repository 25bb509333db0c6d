"""Prints the tables of docs/benchmarks.md: speed and memory, with the peers in the same run.

python scripts/benchmark.py --only=peers,best --matching=Leduc
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import measure
import peers
from absl import app, flags
from measure import RandomGame, Run, apart, goofspiel
from report import markdown, row

ONLY = flags.DEFINE_list("only", None, "The tables to measure. By default, all.")
MATCHING = flags.DEFINE_string("matching", "", "Measures only the rows whose work has this text.")

Cells = Sequence[str]
Rows = Iterator[tuple[str, Callable[[], Cells]]]  # The work, and how to measure the other cells.
Game = str | RandomGame

BEST_EPSILON = 1e-4
PEER_SECONDS = 60.0
BLOTTO = "blotto(coins=10,fields=4)"


def sheriff(items: int, bribe: int, rounds: int) -> str:
    return (
        "sheriff(item_value=5.0,item_penalty=1.0,sheriff_penalty=1.0,"
        f"max_items={items},max_bribe={bribe},num_rounds={rounds})"
    )


def battleship(height: int, width: int, shots: int) -> str:
    return (
        f"battleship(board_height={height},board_width={width},ship_sizes=[1],ship_values=[1.0],"
        f"num_shots={shots},allow_repeated_shots=False,loss_multiplier=2.0)"
    )


def bayesian(types: int, actions: int) -> str:
    return f"random_bayesian({types=},{actions=},seed=1)"


def solve(game: Game, epsilon: float, **settings: Any) -> Run:
    return apart(measure.solve, game, epsilon, **settings)


def seconds(run: Run) -> str:
    """With the gap, if the run missed its epsilon."""
    missed = run.result["gap"] > run.result["epsilon"]
    return f"{run.seconds:.3g} s" + (f", missed: gap {run.result['gap']:.2g}" if missed else "")


def ratio(theirs: float, ours: float) -> str:
    return f"{theirs / ours:.0f}x" if theirs > 10 * ours else f"{theirs / ours:.1f}x"


def with_peers() -> Rows:
    def race(
        game: Game, epsilon: float, name: str, peer: tuple, **settings: Any
    ) -> Callable[[], Cells]:
        def cells() -> Cells:
            run, theirs = solve(game, epsilon, **settings), apart(*peer)
            if theirs is None:
                return seconds(run), name, "not measured", ""
            return seconds(run), name, f"{theirs:.3g} s", ratio(theirs, run.seconds)

        return cells

    def stalling() -> Cells:
        run, (gap,) = solve(goofspiel(5), 1e-3), apart(peers.cfr_plus_gaps, goofspiel(5), [6])
        return seconds(run), "`CFRPlusSolver`", f"gap {gap:.2g} after 6 s", ""

    def judging() -> Cells:
        theirs, ours = apart(peers.ce_dist, "leduc_poker", 40)
        return f"{ours:.3g} s", "`pyspiel.ce_dist`", f"{theirs:.3g} s", ratio(theirs, ours)

    def jpsro() -> Cells:
        ours, theirs = (
            apart(peers.jpsro_seconds, "kuhn_poker(players=3)", 5, own) for own in (True, False)
        )
        return f"{ours:.3g} s", "`mgce`", f"{theirs:.3g} s", ratio(theirs, ours)

    leduc, table = "leduc_poker", RandomGame(50, 50)
    yield (
        "Leduc to 5e-4",
        race(leduc, 5e-4, "`CFRPlusSolver`", (peers.cfr_plus_seconds, leduc, 1e-3)),
    )
    yield (
        "Leduc to 5e-4",
        race(leduc, 5e-4, "LiteEFG's DCFR", (peers.lite_efg_seconds, leduc, 1e-3)),
    )
    yield (
        "Leduc to 1e-9",
        race(leduc, 1e-9, "`sequence_form_lp`", (peers.sequence_form_seconds, leduc)),
    )
    yield "Goofspiel-5 to 1e-3", stalling
    gini = peers.max_gini_seconds, table.payoffs()
    yield (
        "max Gini, 50 x 50, to 1e-7",
        race(table, 1e-7, "`jpsro._mgce`", gini, objective="max_gini"),
    )
    yield "`evaluate`, Leduc, 40 entries", judging
    yield "5 iterations of JPSRO, 3-player Kuhn", jpsro


def best() -> Rows:
    def cells(
        game: Game, concept: str, limit: float, has_program: bool, objective: Any = "max_welfare"
    ) -> Cells:
        run = solve(game, BEST_EPSILON, objective=objective, concept=concept, time_limit=limit)
        result = run.result
        figures = f"{result['objective_value']:.4f}", f"{result['objective_bound']:.4f}"
        ending = (
            "proved"
            if result["optimal"]
            else "at the limit"
            if result["ending"] == "time_limit"
            else "levelled"
        )
        ours = *figures, ending, seconds(run)
        if not has_program:
            return *ours, "", ""
        source = game if isinstance(game, str) else game.payoffs()
        with ThreadPoolExecutor(2) as pool:
            solver = functools.partial(
                apart, peers.exact_program_seconds, source, concept, PEER_SECONDS
            )
            theirs = min(pool.map(solver, ["simplex", "ipm"]))
        if theirs > PEER_SECONDS:
            return *ours, f"over {PEER_SECONDS:g} s", f"over {ratio(PEER_SECONDS, run.seconds)}"
        return *ours, f"{theirs:.3g} s", ratio(theirs, run.seconds)

    works: list[tuple[str, Game, str, float, bool]] = [
        ("S(10,2,2)", sheriff(10, 2, 2), "efce efcce cce", 60, True),
        ("S(10,2,3)", sheriff(10, 2, 3), "efce", 60, True),
        ("S(10,3,3)", sheriff(10, 3, 3), "efce", 60, True),
        ("B(2,2,2)", battleship(2, 2, 2), "efce", 60, True),
        ("B(3,2,2)", battleship(3, 2, 2), "efce", 60, True),
        ("100 x 100, correlation -0.9", RandomGame(100, 100, -0.9), "ce", 60, True),
        ("`trade_comm(num_items=5)`", "trade_comm(num_items=5)", "efce ce", 60, False),
        ("Goofspiel-5", goofspiel(5), "ce", 20, False),
        ("Bayesian 12 x 6", bayesian(12, 6), "efce ce", 20, False),
        ("3-player Goofspiel-3", goofspiel(3, players=3), "ce efce efcce cce", 10, False),
    ]
    for name, game, concepts, limit, has_program in works:
        for concept in concepts.split():
            yield (
                f"{name}, `{concept}`",
                functools.partial(cells, game, concept, limit, has_program),
            )
    for concept in "ce", "efce", "efcce", "cce":
        work = f"3-player Kuhn, first player, `{concept}`"
        yield work, functools.partial(cells, "kuhn_poker(players=3)", concept, 10, False, [1, 0, 0])


def alone(game: Game, epsilon: float, **settings: Any) -> Callable[[], Cells]:
    def cells() -> Cells:
        run = solve(game, epsilon, **settings)
        return seconds(run), f"{run.megabytes:.0f} MB"

    return cells


def over_seeds(game: Game, epsilon: float) -> Callable[[], Cells]:
    """``alone`` for work whose length depends on the seed: the median of three, and their range."""

    def cells() -> Cells:
        runs = [solve(game, epsilon, seed=seed, time_limit=200) for seed in range(3)]
        least, median, most = sorted(runs, key=lambda run: run.seconds)
        spread = f"({least.seconds:.3g} to {most.seconds:.3g})"
        return f"{seconds(median)} {spread}", f"{runs[0].megabytes:.0f} MB"

    return cells


def trees() -> Rows:
    yield "Leduc to 1e-5", alone("leduc_poker", 1e-5)
    for name in (
        "kuhn_poker(players=3)",
        "kuhn_poker(players=4)",
        "sheriff",
        "tiny_bridge_2p",
        "liars_dice",
    ):
        yield f"`{name}` to 1e-3", alone(name, 1e-3)
    yield "`liars_dice` to 1e-9", alone("liars_dice", 1e-9)
    yield "3-player Leduc to 1e-3", alone("leduc_poker(players=3)", 1e-3)
    yield "Goofspiel-4, random order, to 1e-3", over_seeds(goofspiel(4, "random"), 1e-3)
    yield "Goofspiel-5 to 1e-3, `cce`", alone(goofspiel(5), 1e-3, concept="cce")
    yield "Goofspiel-5 to 1e-6", alone(goofspiel(5), 1e-6)
    yield "Goofspiel-6 to 1e-3", over_seeds(goofspiel(6), 1e-3)
    yield "Goofspiel-6, ascending, to 1e-3", over_seeds(goofspiel(6, "ascending"), 1e-3)
    yield "Bayesian 12 x 6 to 1e-3", alone(bayesian(12, 6), 1e-3)
    yield "Bayesian 20 x 8 to 1e-3", alone(bayesian(20, 8), 1e-3)
    yield "Bayesian 20 x 8 to 1e-3, `cce`", alone(bayesian(20, 8), 1e-3, concept="cce")


def matrices() -> Rows:
    yield "1,000 x 1,000 to 1e-6", alone(RandomGame(1000, 1000), 1e-6)
    yield "1,000 x 1,000, zero-sum, to 1e-6", alone(RandomGame(1000, 1000, -1), 1e-6)
    yield "10,000 x 10,000 to 1e-3", alone(RandomGame(10_000, 10_000), 1e-3)
    yield "100,000 x 3 to 1e-6", alone(RandomGame(100_000, 3), 1e-6)
    yield (
        "max entropy, 100 x 100, zero-sum",
        alone(RandomGame(100, 100, -1), 1e-3, objective="max_entropy"),
    )
    yield "max entropy, Blotto, 286 x 286", alone(BLOTTO, 1e-6, objective="max_entropy")
    yield "max entropy, 500 x 500", alone(RandomGame(500, 500), 1e-3, objective="max_entropy")


def mwu() -> Rows:
    games = {
        "Kuhn": "kuhn_poker",
        "3-player Kuhn": "kuhn_poker(players=3)",
        "4-player Kuhn": "kuhn_poker(players=4)",
        "Leduc": "leduc_poker",
        "Goofspiel-5": goofspiel(5),
        "Bayesian 12 x 6": bayesian(12, 6),
        "Bayesian 20 x 8": bayesian(20, 8),
    }
    yield "Leduc to 0.05", alone("leduc_poker", 0.05, method="multiscale_mwu")
    yield "3-player Leduc to 1e-2", alone("leduc_poker(players=3)", 1e-2, method="multiscale_mwu")
    for name, game in games.items():
        yield f"{name} to 1e-3", alone(game, 1e-3, method="multiscale_mwu")


def oracles() -> Rows:
    def cells(game: str, epsilon: float) -> Cells:
        run = solve(game, epsilon, time_limit=600)
        return seconds(run), f"{run.megabytes:.0f} MB", f"{run.result['queries']:.2g}"

    for name, actions in (
        ("cournot", 10**5),
        ("bertrand", 10**5),
        ("all_pay_auction", 10**5),
        ("cournot", 10**6),
    ):
        work = f"`{name}`, {actions:,} actions, to 0.02"
        yield work, functools.partial(cells, f"{name}(num_actions={actions})", 0.02)
    yield (
        "`congestion`, 20 players x 50 actions, to 1e-3",
        functools.partial(cells, "congestion", 1e-3),
    )


def scaling() -> Rows:
    def cells(types: int) -> Cells:
        game = f"random_bayesian(players=3,{types=},actions=4)"
        microseconds, megabytes = apart(measure.step, game, "multiscale_mwu", 300)
        return f"{microseconds / 1000:.2g} ms", f"{megabytes:.0f} MB"

    for types in 12, 26:
        yield f"{(4 * types) ** 3:,} terminals", functools.partial(cells, types)


TABLES: dict[str, tuple[Callable[[], Rows], Cells]] = {
    "peers": (with_peers, ["spiel_swap", "peer", "its figure", "ratio"]),
    "best": (best, ["value", "bound", "ending", "spiel_swap", "HiGHS", "ratio"]),
    "trees": (trees, ["time", "memory"]),
    "matrices": (matrices, ["time", "memory"]),
    "mwu": (mwu, ["time", "memory"]),
    "oracles": (oracles, ["time", "memory", "queries"]),
    "scaling": (scaling, ["an iteration", "arrays"]),
}


def main(_: list[str]) -> None:
    if unknown := set(ONLY.value or []) - TABLES.keys():
        raise app.UsageError(f"Unknown tables {sorted(unknown)}. Choose among {', '.join(TABLES)}.")
    for name in ONLY.value or TABLES:
        rows, header = TABLES[name]
        print(f"\n{name}\n\n{markdown(['work', *header])}")
        for work, cells in rows():
            if MATCHING.value in work:
                print(row([work, *cells()]), flush=True)


if __name__ == "__main__":
    app.run(main)
