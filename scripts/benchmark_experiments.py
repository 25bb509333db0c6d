"""Measures learning curves and the true gap, for docs/benchmarks.md."""

from typing import Any

import numpy as np
import pyspiel
from absl import app, flags
from measure import apart, peak_megabytes, require_verified
from open_spiel.python import policy
from report import markdown, row

import spiel_swap as ss
from spiel_swap._runtime.clock import now
from spiel_swap.algorithms import SwapLearner, play

MATCHING = flags.DEFINE_string("matching", "", "Measures only the rows whose work has this text.")

_HEADER = "work", "spiel_swap", "memory", "check, or peer"
_COVERAGE_SEEDS = 200


def played(name: str, days: int) -> ss.Device:
    game = ss.load_game(name)
    return play(game, list(map(SwapLearner, game.treeplexes)), days)


def cost(started: float) -> list[str]:
    return [f"{now() - started:.3g} s", f"{peak_megabytes():,.0f} MB"]


def interval_on_leduc() -> list[str]:
    device, started = played("leduc_poker", 400), now()
    found = ss.evaluate(device, samples=20_000)
    cells, (low, high) = cost(started), found.interval
    require_verified(device)
    return [
        *cells,
        f"{found.sampled_gap:.3f}, in {low:.3f} to {high:.3f}; the bound is {found.gap:.3f}",
    ]


def coverage() -> list[str]:
    """The truth comes from listing every strategy."""
    device = played("kuhn_poker(players=3)", 1000)
    truth, started = ss.evaluate(device, exact=True).gap, now()
    found = [ss.evaluate(device, samples=1000, seed=seed) for seed in range(_COVERAGE_SEEDS)]
    held = sum(one.interval[0] <= truth <= one.interval[1] for one in found)
    mean = np.mean([one.sampled_gap or 0.0 for one in found])
    return [*cost(started), f"{held} hold the true {truth:.4f}; the mean estimate is {mean:.4f}"]


def curves_on_leduc() -> list[str]:
    started = now()
    curves = ss.compare("leduc_poker", ["swap_learner", "multiscale_mwu", "cfr"], 1000)
    cells = cost(started)
    ours = [
        one for one in curves.rows if (one["learner"], one["measure"]) == ("swap_learner", "efce")
    ]
    theirs = require_verified(played("leduc_poker", 1000), concept="efce").gap
    return [
        *cells,
        f"the second judge's last `efce` gap differs by {abs(ours[-1]['value'] - theirs):.0e}",
    ]


def curve_on_kuhn() -> list[str]:
    """Each of OpenSpiel's judges gets the list that suits it. Making those is not counted."""
    ss.compare("kuhn_poker", ["swap_learner"], 2)
    started = now()
    curves = ss.compare("kuhn_poker", ["swap_learner"], 1000, concepts=["ce", "cce"])
    cells, seconds, difference = cost(started), 0.0, 0.0
    game, daily = pyspiel.load_game("kuhn_poker"), daily_policies("kuhn_poker", 1000)
    for one in curves.rows:
        days = one["iteration"]
        if one["measure"] == "ce":
            judge, entries = pyspiel.ce_dist, played("kuhn_poker", days).to_openspiel()
        elif one["measure"] == "cce":
            judge, entries = pyspiel.cce_dist, [(1 / days, own) for own in daily[:days]]
        else:
            continue
        started = now()
        gap = max(judge(game, entries).deviation_incentives)
        seconds, difference = seconds + now() - started, max(difference, abs(gap - one["value"]))
    return [*cells, f"`pyspiel.ce_dist` and `cce_dist`: {seconds:.3g} s, within {difference:.0e}"]


def daily_policies(name: str, days: int) -> list[Any]:
    game = ss.load_game(name)
    learners, policies = list(map(SwapLearner, game.treeplexes)), []
    for _ in range(days):
        table = ss.openspiel.to_policy(game, learners).to_tabular()
        policies.append(policy.python_policy_to_pyspiel_policy(table))
        for learner, reward in zip(learners, ss.algorithms.rewards(game, learners), strict=True):
            learner.update(reward)
    return policies


WORKS = {
    "The true gap of 400 days on Leduc, from 20,000 draws": interval_on_leduc,
    f"{_COVERAGE_SEEDS} intervals of 1,000 draws on 3-player Kuhn": coverage,
    "Three learners on Leduc, 1,000 iterations, four measures": curves_on_leduc,
    "One learner on Kuhn, 1,000 iterations, `ce` and `cce`": curve_on_kuhn,
}


def main(_: list[str]) -> None:
    print(markdown(_HEADER))
    for name, work in WORKS.items():
        if MATCHING.value in name:
            print(row([name, *apart(work)]), flush=True)


if __name__ == "__main__":
    app.run(main)
