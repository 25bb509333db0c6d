"""The judge of a game that is known through a payoff function."""

import math

import numpy as np

from spiel_swap._runtime.clock import never_stop
from spiel_swap.device import Device
from spiel_swap.evaluation.audit import Audit, audit
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.evaluation.judges.exact import Judge
from spiel_swap.evaluation.judges.margins import estimate
from spiel_swap.evaluation.report import CONFIDENCE
from spiel_swap.games.oracle import OracleClient, SampledOracle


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
        return estimate([first, *others], risk, game)
