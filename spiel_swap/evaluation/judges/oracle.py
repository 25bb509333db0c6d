"""The judge of a game that is known through a payoff function."""

import collections
import math

import numpy as np

from spiel_swap._runtime.clock import never_stop
from spiel_swap._util import display
from spiel_swap.device import Device, marginal_plans, product_device
from spiel_swap.errors import TooLargeError
from spiel_swap.evaluation.audit import Audit
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.evaluation.judges.exact import Judge
from spiel_swap.evaluation.judges.listed import ListedAudit
from spiel_swap.evaluation.judges.margins import RISK
from spiel_swap.evaluation.judges.survey import Estimate, Survey
from spiel_swap.evaluation.report import CONFIDENCE, Evaluation
from spiel_swap.games.oracle import OracleClient

_BATCHES = 8  # An audit draws this many times ``samples``, and its pilot draws one batch.
_LARGEST_BATCH = 2**17  # Many components share this, as their errors average away together.
_MOST_GROWTH = 8  # An audit this much larger than planned costs as much as two more rounds.
_SPARE = 1.2  # An audit that falls just short is wasted, so it is made this much larger.
_MOST_LISTED = 10**9  # Queries for an exact gap that a user insists on: minutes of a fast oracle.
_PROOF_SHARE = 0.9  # Of the risk, for audits that are meant to reach the target.


class OracleJudge(Judge):
    """Lists the profiles that a device plays, or bounds its gap from samples if they cost less.

    A search keeps the lowest of many estimates, so the ``j``-th of a kind may be wrong with only
    ``1 / (j (j + 1))`` of that kind's risk. The confidence then holds for all at once.

    Attributes:
        client: Asks the oracle, and counts.
        samples: The profiles drawn for each component in each batch.
        most_queries: An audit is not made larger than planned if it would then pass this.
    """

    def __init__(
        self, client: OracleClient, concept: Concept, rng: np.random.Generator, samples: int
    ) -> None:
        super().__init__(client.game, concept, never_stop)
        self.client, self.samples, self._rng = client, samples, rng
        self.most_queries = math.inf
        self._estimates: collections.Counter[bool] = collections.Counter()

    @property
    def queries(self) -> int:
        return self.client.queries

    @property
    def queries_an_audit(self) -> int:
        """What the planned audit of a device with one component asks for, at most."""
        counts = self.game.num_actions
        return min((_BATCHES + 1) * self.samples * sum(counts), len(counts) * math.prod(counts))

    def audit(self, device: Device) -> Audit:
        listing, planned = self._listing(device), self._planned_size(device)
        if listing.queries <= self._queries(planned):
            return listing.audit(self.concept)
        return self._survey(device).estimate(planned, RISK)

    def exactly(self, device: Device) -> Evaluation:
        if (listing := self._listing(device)).queries > _MOST_LISTED:
            raise TooLargeError(
                f"An exact gap would take {display.count(listing.queries)} queries of the oracle, "
                f"and the limit is {display.count(_MOST_LISTED)}. Leave out exact=True (--exact)."
            )
        return self.report(device, listing.audit(self.concept, lists_all=True))

    def audit_for(self, device: Device, target: float) -> Audit:
        """Outgrows its plan while samples show a gap within the target, but do not prove it."""
        listing, planned = self._listing(device), self._planned_size(device)
        if listing.queries <= self._queries(planned):
            return listing.audit(self.concept)
        survey, last_query = self._survey(device), self.queries + self.most_queries
        # A pilot only sizes the audit. It is never reported, so it uses up no risk.
        found = pilot = survey.estimate(planned // _BATCHES, self._risk(is_proof=True))
        while found is pilot or found.gap > target:
            size = max(_SPARE * found.size_for(target), 2 * found.size, planned)
            most = min(self._queries(_MOST_GROWTH * planned), last_query - self.queries)
            if found.seen >= target or min(self._queries(size), listing.queries) > most:
                return self._estimate(survey, planned, is_proof=False) if found is pilot else found
            if listing.queries <= self._queries(size):
                return listing.audit(self.concept)
            found = self._estimate(survey, math.ceil(size), is_proof=True)
        return found

    def remedy(self, device: Device, figures: Audit, epsilon: float) -> str | None:
        if not isinstance(figures, Estimate) or figures.seen >= epsilon:
            return None
        queries = min(self._queries(figures.size_for(epsilon)), self._listing(device).queries)
        return (
            f"The samples show a gap of {figures.seen:.3g}, but to rule out rare payoffs with "
            f"{CONFIDENCE:.0%} confidence would take {display.count(float(f'{queries:.2g}'))} "
            "queries or more in one audit. Raise time_limit or epsilon, or narrow payoff_range."
        )

    def _listing(self, device: Device) -> ListedAudit:
        return ListedAudit(self.client, _simplified(device), _BATCHES * self.samples, self._rng)

    def _survey(self, device: Device) -> Survey:
        return Survey(self.client, _simplified(device), self.concept, self._rng)

    def _planned_size(self, device: Device) -> int:
        batch = min(self.samples * len(device.weights), _LARGEST_BATCH)
        return _BATCHES * max(batch, self.samples)

    def _queries(self, size: float) -> float:
        return size * sum(self.game.num_actions)

    def _risk(self, is_proof: bool) -> float:
        number = self._estimates[is_proof] + 1
        return RISK * (_PROOF_SHARE if is_proof else 1 - _PROOF_SHARE) / (number * (number + 1))

    def _estimate(self, survey: Survey, size: int, is_proof: bool) -> Estimate:
        risk = self._risk(is_proof)
        self._estimates[is_proof] += 1
        return survey.estimate(size, risk)


def _simplified(device: Device) -> Device:
    """With one component, an atom says nothing about the others. So each player needs only one."""
    if len(device.weights) > 1 or max(device.num_atoms) == 1:
        return device
    return product_device(device.game, marginal_plans(device))
