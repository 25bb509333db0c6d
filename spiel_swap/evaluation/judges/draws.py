"""The judge of a game that was loaded from draws of chance."""

from collections.abc import Callable

from spiel_swap.device import Device
from spiel_swap.evaluation.audit import Audit, audit
from spiel_swap.evaluation.candidates.transfer import transfer
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.evaluation.judges.exact import Judge
from spiel_swap.evaluation.judges.margins import estimate
from spiel_swap.evaluation.report import CONFIDENCE, Evaluation, report
from spiel_swap.games.base import Game
from spiel_swap.games.openspiel.adapter import draw_keys, walk_again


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
        self._fresh = [walk_again(game, draw_keys(s, samples), deadline) for s in streams]

    def report(self, device: Device, figures: Audit) -> Evaluation:
        audits = [audit(transfer(device, game), game, self.concept) for game in self._fresh]
        return report(self._fresh[0], estimate(audits, 1 - CONFIDENCE, self._fresh[0]))
