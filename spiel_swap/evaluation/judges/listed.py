"""Audits a device in an oracle game exactly, by asking for every profile that it can play."""

import operator

import numpy as np
import scipy.sparse

from spiel_swap._util.arrays import Floats
from spiel_swap.device import Device
from spiel_swap.evaluation import rounding
from spiel_swap.evaluation.audit import Audit, audit
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.games.oracle import ListedOracle, OracleClient


class ListedAudit:
    """The exact audit of one device, and its price.

    Args:
        samples: For NashConv alone, if the marginals play far more profiles than the device does.

    Attributes:
        queries: About what the audit asks for.
    """

    def __init__(
        self, client: OracleClient, device: Device, samples: int, rng: np.random.Generator
    ) -> None:
        self._device, self._game = device, ListedOracle(client, samples, rng)
        self._magnitudes = ListedOracle(client, samples, rng, absolute=True)
        passes = len(list(self._game.lane_batches(len(device.weights))))
        profiles = _opposing_profiles(device, passes)
        self._game.most_profiles = self._magnitudes.most_profiles = max(profiles.max(), samples)
        self.queries = sum(map(operator.mul, profiles.tolist(), device.game.num_actions))

    def audit(self, concept: Concept, lists_all: bool = False) -> Audit:
        """The device's figures."""
        magnitudes = self._magnitudes if rounding.can_matter(self._game) else None
        return audit(self._device, self._game, concept, magnitudes=magnitudes, lists_all=lists_all)


def _opposing_profiles(device: Device, passes: int) -> Floats:
    """How many profiles each player is asked about: by component, or all of them in each pass."""
    by_component, overall = [], []
    for signals, plans in zip(device.signals, device.plans, strict=True):
        told = scipy.sparse.csr_array(signals > 0, dtype=float)
        is_told = told.sum(axis=0) > 0
        if plans is None:
            widths, used = np.ones(len(is_told)), is_told.sum()
        else:
            played = plans[:, 1:] > 0
            widths, used = played.sum(axis=1), played[is_told].any(axis=0).sum()
        overall.append(used)
        by_component.append(np.minimum(told @ widths, used))
    # In logarithms, as a product over thousands of players overflows.
    logs, overall_logs = np.log(by_component), np.log(overall)
    with np.errstate(over="ignore"):
        apart = np.exp(logs.sum(axis=0) - logs).sum(axis=1)
        return np.minimum(apart, passes * np.exp(overall_logs.sum() - overall_logs)).round()
