"""The parameters for which Peng and Rubinstein (2024) prove a given gap."""

import dataclasses
import math

from spiel_swap._util import checks
from spiel_swap.games.load import GameSource, load_game

_SMALLEST_SHARE = 1e-30  # The days are past counting long before this; it keeps floats finite.


@dataclasses.dataclass(frozen=True)
class PaperParameters:
    """With ``e`` = epsilon / payoff range, ``m`` players, and ``n`` pure strategies at most:

    Attributes:
        depth: The number of threads, ``2 ** S`` with ``S = ceil(log2(1 / e)) + 1``.
        block: ``H = ceil(4 ln(n) 4 ** S)``.
        log10_days: The base-10 logarithm of ``T = H ** depth``.
        samples: ``K = ceil(32 ln(m n) ** 2 / e ** 3)`` a day, where rewards are sampled. The paper
            leaves the constant open, and its Chernoff step needs 32.
    """

    depth: int
    block: int
    log10_days: float
    samples: int


def paper_parameters(game: GameSource, epsilon: float) -> PaperParameters:
    """The paper's parameters for a swap gap of ``epsilon``, in the payoff units of ``game``.

    Examples:
        >>> chosen = paper_parameters("kuhn_poker", epsilon=2.0)
        >>> chosen.depth, chosen.block, round(chosen.log10_days, 1)
        (4, 267, 9.7)
    """
    loaded, epsilon = load_game(game), checks.number("epsilon", epsilon)
    share = max(epsilon / max(loaded.span, epsilon / 2), _SMALLEST_SHARE)
    log_strategies = max(treeplex.log_num_strategies for treeplex in loaded.treeplexes)
    scales = math.ceil(math.log2(1 / share)) + 1
    block = max(math.ceil(4 * log_strategies * 4**scales), 1)
    samples = math.ceil(32 * (math.log(loaded.num_players) + log_strategies) ** 2 / share**3)
    return PaperParameters(2**scales, block, 2**scales * math.log10(block), max(samples, 1))
