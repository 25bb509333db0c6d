"""Multi-scale MWU in self-play: with no set end, or for the paper's horizon."""

from collections.abc import Sequence

from spiel_swap._util.arrays import Floats
from spiel_swap.algorithms.dynamics import Average, Diary
from spiel_swap.algorithms.learners.learner import Learner
from spiel_swap.algorithms.learners.multiscale import MultiScaleMWU
from spiel_swap.device import Device, product_device
from spiel_swap.games.base import reward_ranges
from spiel_swap.methods.search import IterativeSolver, Search

_AVERAGE_POWER = 2  # Iteration t of the long run has weight t**2.
_AUDIT_SAMPLES = 16, 256  # An audit of the paper's run draws as many as a day does, within these.


class LongRun(IterativeSolver):
    """Players learn in turns, and the answer is the product of their weighted averages.

    Where play settles, as in poker, this is ten times as fast as rounds with reweighting.
    """

    label = "multiscale_mwu"
    spacing, growth = 16, 1.15

    def __init__(self, search: Search, learners: Sequence[Learner]) -> None:
        self._game, self._dynamics = search.game, search.rewards.dynamics(learners, None)
        self._average = Average(self.plans())
        self._iteration = 0

    def step(self) -> None:
        self._iteration += 1
        self._average.add(self.plans(), float(self._iteration) ** _AVERAGE_POWER)
        self._dynamics.step_in_turns()

    def device(self) -> Device:
        return product_device(self._game, self._average.plans())

    def plans(self) -> list[Floats]:
        return self._dynamics.plans


class PaperRun(IterativeSolver):
    """Every player runs Algorithm 2 untouched, and the answer is the paper's device."""

    label = "multiscale_mwu"
    spacing, growth = 256, 2  # Early audits leave a run that is cut short something to return.

    def __init__(self, search: Search, depth: int, block: int, samples: int | None) -> None:
        pairs = zip(search.game.treeplexes, reward_ranges(search.game), strict=True)
        learners = [MultiScaleMWU(treeplex, depth, block, span) for treeplex, span in pairs]
        self._game, self._days_left = search.game, block**depth
        self._dynamics = search.rewards.dynamics(learners, samples, stratified=False)
        self._diary = Diary(len(learners))
        fewest, most = _AUDIT_SAMPLES
        search.rewards.plan_audits(min(max(samples or 0, fewest), most))

    def step(self) -> None:
        self._diary.record(self._dynamics.parts)
        self._dynamics.step()
        self._days_left -= 1
        self.is_finished = not self._days_left

    def device(self) -> Device:
        return self._diary.device(self._game)

    def plans(self) -> list[Floats]:
        return self._dynamics.plans
