"""Works out what a Markov policy pays, and what any player gains by disobeying it."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from spiel_swap._runtime.clock import never_stop, now
from spiel_swap._runtime.threads import thread_map
from spiel_swap._util import display
from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.errors import UnsupportedGameError
from spiel_swap.evaluation import rounding
from spiel_swap.evaluation.concepts import Concept, is_coarse
from spiel_swap.markov.game import Game
from spiel_swap.markov.graph import Graph
from spiel_swap.markov.policy import Policy
from spiel_swap.markov.recursions import ALONE, KINDS, LEAVING, OBEYING, back_up

ROUNDING = 2.0**-50  # A value that changes by this share of the largest one has settled.
_MOST_SWEEPS = 2_000  # Enough for a discount of 0.98. Beyond it, policy iteration is faster.
_MOST_IMPROVEMENTS = 30  # Policy iteration seldom needs ten. What it leaves undone is counted.
_INDEPENDENT = 1e-12  # How far a probability may be from the product of its marginals.
_WORK_A_LINK = 10  # Nanoseconds.


@dataclasses.dataclass(frozen=True, eq=False)
class Evaluation:
    """The verdict on a Markov policy. Its figures are in payoff units.

    Attributes:
        concept: When a player may disobey.
        values: Each player's expected payoff from the start.
        state_values: Shaped ``[player, state]``, at step 0.
        gains: The most that each player gains by disobeying, from the start.
        perfect_gap: The most that any player gains from any state and step. With a discount and no
            horizon, a gain at step ``t`` counts ``discount ** t``.
        kind: ``"exact"``; or ``"bound"`` if the values are so large, or play so long, that rounding
            could matter. The most that it can hide has then been added to each gain and gap.
    """

    concept: Concept
    values: Floats
    state_values: Floats
    gains: Floats
    perfect_gap: float
    kind: Literal["exact", "bound"] = "exact"

    @property
    def gap(self) -> float:
        """The largest of the ``gains``."""
        return float(self.gains.max())

    def to_dict(self) -> dict[str, Any]:
        """The figures, without those of each state, as JSON takes them."""
        gaps = {"gap": self.gap, "perfect_gap": self.perfect_gap, "gains": self.gains.tolist()}
        return {"concept": self.concept, "kind": self.kind, **gaps, "values": self.values.tolist()}

    def _facts(self) -> list[tuple[str, str]]:
        return [
            ("gap", f"{self.gap:.4g} ({self.kind}), from the start"),
            ("perfect gap", f"{self.perfect_gap:.4g} ({self.kind}), from any state and step"),
            ("values", ", ".join(f"{round(value, 12) + 0:.7g}" for value in self.values)),
        ]

    def __repr__(self) -> str:
        return display.table([("concept", self.concept), *self._facts()])


class Judge:
    """Audits the policies of one game.

    Args:
        check: Called between passes over the states. It may raise to abandon an audit.
    """

    def __init__(self, game: Game, concept: Concept, check: Callable[[], None] = never_stop):
        self._game, self._graph, self._concept, self._check = game, game._graph, concept, check
        self._pieces = self._graph.pieces(np.arange(game.num_states))
        self._shape = game.num_states, game.num_players * KINDS

    def audit(self, policy: Policy) -> Evaluation:
        """The verdict on ``policy``."""
        verdict = self.audit_within(policy, math.inf)
        assert verdict is not None
        return verdict

    def audit_within(self, policy: Policy, limit: float) -> Evaluation | None:
        """``audit``, unless a step shows the perfect gap to be above ``limit``."""
        horizon, discount = self._game.horizon, self._game.discount
        steps = horizon or policy._last_rule_from
        values, spare, perfect_gap = np.zeros(self._shape), np.zeros(self._shape), 0.0
        drift = 0.0  # The most that a value still moved in a step, where it was taken as settled.
        if not horizon:
            self._require_fit(policy._last_rule)
            values, drift, gain = self._for_ever(policy._last_rule)
            perfect_gap = gain * discount**steps
        largest = _largest(values)
        for spell, rule in policy._spells(steps):
            self._require_fit(rule)
            for step in spell:
                is_last = step + 1 == horizon
                change, gain = self._sweep(rule, values, spare, is_last)
                values, spare = spare, values
                largest = max(largest, _largest(values))
                has_settled = not is_last and change <= ROUNDING * largest
                earliest = spell[-1] if has_settled else step  # The steps to there are all alike.
                perfect_gap = max(perfect_gap, gain if horizon else gain * discount**earliest)
                if perfect_gap > limit:
                    return None
                if has_settled:
                    drift = max(drift, change)
                    break
        return self._verdict(values, perfect_gap, self._doubt(largest, drift))

    @functools.cached_property
    def length_of_play(self) -> float:
        """The most steps that play can be expected to last, each counted at its discount."""
        game, graph = self._game, self._graph
        if not game.horizon and graph.layers is not None:
            return len(graph.layers)
        if game.horizon or game.discount < 1:
            discounted = 1 / (1 - game.discount) if game.discount < 1 else math.inf
            return min(game.horizon or math.inf, discounted)
        # That is the value of one player who picks whole profiles, and earns 1 a step.
        ones, counts = np.ones((len(graph.rewards), 1)), np.diff(graph.offsets)[:, None]
        stalling = Graph(counts, ones, graph.transitions, graph.start, np.zeros(1))
        uniform = 1 / counts[graph.owners(), 0]
        return _largest(Judge(Game._of(stalling, 1.0, None, None), "cce")._for_ever(uniform)[0])

    def seconds_a_step(self, rule: Floats) -> float:
        """How long an audit takes for each step that it goes through."""
        values, started = np.zeros(self._shape), now()
        self._sweep(rule, values, values.copy())
        return now() - started

    def _doubt(self, largest: float, drift: float) -> float:
        """The most that a gain can be off, where no value is larger than ``largest``.

        A step's sums are off by a rounding for each of their terms. No recursion magnifies an
        error, so those of the steps add up at worst, for both of the values in a gain.
        """
        graph = self._graph
        terms = np.diff(graph.transitions.indptr).max() + np.diff(graph.offsets).max() + 2
        # A sum that counts is a value, so its negative terms outweigh its positive ones by little.
        highest = max(graph.rewards.max(), graph.rewards_at(is_last_step=True).max(), 0)
        size = 3 * largest + 2 * highest
        return float(2 * self.length_of_play * (terms * rounding.UNIT * size + drift))

    def _verdict(self, values: Floats, perfect_gap: float, doubt: float) -> Evaluation:
        by_kind = values.reshape(len(values), -1, KINDS)
        obeying = by_kind[:, :, OBEYING]
        # Independent advice tells a player nothing, so under ce it may as well play alone.
        disobeying = by_kind[:, :, ALONE if self._concept in ("ce", "cce") else LEAVING]
        gains = np.maximum(self._graph.start @ (disobeying - obeying), 0)
        from_start = self._graph.start_rewards + self._graph.start @ obeying
        paid = self._concept, from_start, obeying.T.copy()
        if rounding.is_decided(gains.max(keepdims=True), gains.max(keepdims=True) + doubt):
            return Evaluation(*paid, gains, perfect_gap)
        return Evaluation(*paid, gains + doubt, perfect_gap + doubt, "bound")

    def _for_ever(self, rule: Floats) -> tuple[Floats, float, float]:
        """The values of a rule that is kept for ever, their last change, and the largest gain."""
        values = np.zeros(self._shape)
        if (layers := self._graph.layers) is not None:
            return values, 0.0, self._back_up(np.concatenate(layers), rule, values, values)[1]
        spare = values.copy()
        for _ in range(_MOST_SWEEPS):
            change, gain = self._sweep(rule, values, spare)
            values, spare = spare, values
            if change <= ROUNDING * _largest(values):
                return values, change, gain
        return self._policy_iteration(rule, values)

    def _policy_iteration(self, rule: Floats, values: Floats) -> tuple[Floats, float, float]:
        """Howard's method: fixes each deviator's best choices, and solves for what they pay."""
        graph, states, backed_up = self._graph, np.arange(len(values)), values.copy()
        identity, rows = scipy.sparse.eye_array(len(values)), np.arange(len(rule))
        for _ in range(_MOST_IMPROVEMENTS):
            played = np.zeros((len(rule), values.shape[1]))
            change, gain = self._back_up(states, rule, values, backed_up, played=played)
            residuals = backed_up - values
            unsettled = np.flatnonzero(np.abs(residuals).max(axis=0) > ROUNDING * _largest(values))
            if not len(unsettled):
                break
            for column in unsettled:
                self._check()
                mix = scipy.sparse.csr_array((played[:, column], rows, graph.offsets))
                system = (identity - self._game.discount * (mix @ graph.transitions)).tocsc()
                values[:, column] += scipy.sparse.linalg.spsolve(system, residuals[:, column])
        return backed_up, change, gain

    def _sweep(
        self, rule: Floats, later: Floats, values: Floats, is_last: bool = False
    ) -> tuple[float, float]:
        self._check()
        work = _WORK_A_LINK * (self._graph.transitions.nnz + len(rule))
        found = thread_map(
            lambda piece: self._back_up(piece, rule, later, values, is_last), self._pieces, work
        )
        changes, gains = zip(*found, strict=True)
        return max(changes), max(gains)

    def _back_up(
        self,
        states: Ints,
        rule: Floats,
        later: Floats,
        values: Floats,
        is_last: bool = False,
        played: Floats | None = None,
    ) -> tuple[float, float]:
        graph, coarse = self._graph, is_coarse(self._concept)
        game = graph.counts, graph.offsets, graph.links, graph.rewards_at(is_last)
        played = np.empty((0, 0)) if played is None else played
        return back_up(states, *game, self._game.discount, rule, coarse, later, values, played)

    def _require_fit(self, rule: Floats) -> None:
        """Under ce, refuses a rule that does not advise the players independently."""
        if self._concept != "ce" or (self._graph.counts > 1).sum(axis=1).max() < 2:
            return
        moves = map(self._graph.own_moves, range(self._game.num_players))
        product = math.prod(np.bincount(own, rule)[own] for own in moves)
        if len(rows := np.flatnonzero(np.abs(rule - product) > _INDEPENDENT)):
            state = self._game._label(self._graph.owners()[rows[0]])
            raise UnsupportedGameError(
                "In a Markov game, ce is offered only where the players are advised independently, "
                f"as in zero-sum and turn-based games, and the advice at state {state} is "
                "correlated. Under ce, a player hears its later advice at the start, and may "
                "learn from it what the others will do. Pass concept='efce', under which it "
                "hears each step's advice at that step."
            )


def _largest(values: Floats) -> float:
    return max(values.max(), -values.min())
