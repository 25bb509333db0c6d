"""One judge for each way of knowing a game: in full, through an oracle, or by draws of chance."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from spiel_swap._runtime.clock import never_stop
from spiel_swap._runtime.workers import Workers
from spiel_swap.device import Device
from spiel_swap.errors import InputError
from spiel_swap.evaluation import rounding
from spiel_swap.evaluation.audit import Audit, audit
from spiel_swap.evaluation.candidates.transfer import transfer
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.evaluation.report import CONFIDENCE, Evaluation, report
from spiel_swap.games.base import Game, RewardGame
from spiel_swap.games.openspiel.adapter import draw_keys, pyspiel_game
from spiel_swap.games.openspiel.walk import walk
from spiel_swap.games.oracle import OracleClient, OracleGame, SampledOracle


class Judge:
    """Judges devices for a game whose rewards are known exactly.

    Attributes:
        game: The game.
        headroom: The share of epsilon that ``audit`` must show for ``report`` to have a chance.
    """

    headroom = 1.0

    def __init__(self, game: Game, concept: Concept, between_batches: Callable[[], None]) -> None:
        self.game, self.concept, self._between_batches = game, concept, between_batches
        self._magnitudes = rounding.magnitudes(game) if isinstance(game, RewardGame) else None

    @property
    def queries(self) -> int:
        """The number of payoffs that an oracle has been asked for."""
        return 0

    def audit(self, device: Device) -> Audit:
        """The figures that a search compares its candidates by."""
        assert isinstance(self.game, RewardGame)
        return audit(device, self.game, self.concept, self._between_batches, self._magnitudes)

    def report(self, device: Device, figures: Audit) -> Evaluation:
        """The verdict on an audited device."""
        return report(self.game, figures)


class OracleJudge(Judge):
    """Estimates gaps from fresh samples.

    A search keeps the lowest of many estimates, so audit ``j`` may be wrong with only a share
    ``1 / (j (j + 1))`` of the allowed probability. The confidence then holds for all at once.

    Attributes:
        client: Asks the oracle, and counts.
        samples: The profiles drawn for each component in each batch.
    """

    _BATCHES = 8

    def __init__(
        self, client: OracleClient, concept: Concept, rng: np.random.Generator, samples: int
    ) -> None:
        super().__init__(client.game, concept, never_stop)
        self.client, self.samples, self._rng = client, samples, rng
        self._audits = 0

    @property
    def queries(self) -> int:
        return self.client.queries

    @property
    def queries_an_audit(self) -> int:
        """What the audit of a device with one component asks for, at most."""
        counts = self.game.num_actions
        return self._BATCHES * min(self.samples * sum(counts), len(counts) * math.prod(counts))

    def audit(self, device: Device) -> Audit:
        self._audits += 1
        game = SampledOracle(self.client, self.samples, self._rng)
        risk = (1 - CONFIDENCE) / (self._audits * (self._audits + 1))
        first = audit(device, game, self.concept)
        others = [
            audit(device, game, self.concept) if game.noisy else first
            for _ in range(self._BATCHES - 1)
        ]
        return _estimate([first, *others], risk, game)


class DrawJudge(Judge):
    """Steers by the draws that the game was loaded with, and reports on fresh ones."""

    headroom = 0.25
    _BATCHES = 5

    def __init__(
        self,
        game: Game,
        concept: Concept,
        between_batches: Callable[[], None],
        seed: int,
        samples: int,
        deadline: float,
    ) -> None:
        super().__init__(game, concept, between_batches)
        streams = (f"judge {game.origin.seed} {seed} {batch}" for batch in range(self._BATCHES))
        source, no_limit = pyspiel_game(game), 2**62  # Loading showed that the size is in reach.
        self._fresh = [walk(source, no_limit, deadline, draw_keys(s, samples)) for s in streams]

    def report(self, device: Device, figures: Audit) -> Evaluation:
        audits = [audit(transfer(device, game), game, self.concept) for game in self._fresh]
        return report(self._fresh[0], _estimate(audits, 1 - CONFIDENCE, self._fresh[0]))


def judge_for(
    game: Game,
    concept: Concept,
    seed: int,
    samples: int | None = None,
    workers: Workers | None = None,
    between_batches: Callable[[], None] = never_stop,
    deadline: float = math.inf,
) -> Judge:
    """The judge that ``game`` needs. ``samples`` is the size of a batch, where it samples."""
    if isinstance(game, OracleGame):
        rng = np.random.default_rng([seed, 1])  # A stream apart from the learners'.
        return OracleJudge(
            OracleClient(game, workers, between_batches), concept, rng, samples or 256
        )
    if not isinstance(game, RewardGame):
        raise InputError(
            f"{game.name!r} is an oracle game, and a saved result does not hold its payoff "
            "function. Pass the game again with game= (--game)."
        )
    if game.origin.chance_samples:
        return DrawJudge(
            game, concept, between_batches, seed, samples or game.origin.chance_samples, deadline
        )
    return Judge(game, concept, between_batches)


def _estimate(audits: Sequence[Audit], risk: float, game: RewardGame) -> Audit:
    """Means over independent batches, with a one-sided t margin on the gains.

    A gain is convex in the rewards, so each batch's is biased upward.
    """
    from scipy.special import stdtrit

    gains, bounds, coarse, nash, values = (
        np.array([getattr(one, name) for one in audits])
        for name in ("gains", "bounds", "coarse_gains", "nash_gains", "values")
    )
    errors = gains.std(axis=0, ddof=1) / math.sqrt(len(audits))
    margin = stdtrit(len(audits) - 1, 1 - risk) * errors + game.resolution
    means = [coarse.mean(axis=0), nash.mean(axis=0), values.mean(axis=0)]
    upper = [gains.mean(axis=0) + margin, bounds.mean(axis=0) + margin]
    return Audit(
        audits[0].concept,
        "estimate",
        upper[0],
        upper[1],
        means[0],
        means[1],
        means[2],
        audits[0].temptations,
    )
