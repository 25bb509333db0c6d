"""A method of ``solve``, stepped from a training loop as OpenSpiel's CFR solvers are."""

from typing import Any

from spiel_swap._util import checks
from spiel_swap.device import Device, product_device
from spiel_swap.errors import warn
from spiel_swap.evaluation.concepts import as_concept
from spiel_swap.games.load import GameSource, load_game
from spiel_swap.methods.names import as_method
from spiel_swap.methods.search import Method, Search, Stage
from spiel_swap.openspiel import old_solvers
from spiel_swap.openspiel.policy import MarginalPolicy


class Solver:
    """Stands in for ``cfr.CFRSolver(game)``.

    Args:
        game: The game, or any source of one.
        method: As in ``solve``.
        seed: As in ``solve``.
        concept: As in ``solve``. It decides which device is the best so far.
        perfect_recall: See ``load_game``.

    Examples:
        >>> import pyspiel
        >>> from open_spiel.python.algorithms import exploitability
        >>> game = pyspiel.load_game("kuhn_poker")
        >>> solver = Solver(game)
        >>> for _ in range(200):
        ...     solver.evaluate_and_update_policy()
        >>> bool(exploitability.nash_conv(game, solver.average_policy()) < 1e-3)
        True
    """

    _has_ended = False

    def __init__(
        self,
        game: GameSource,
        method: str | Method = "auto",
        seed: int = 0,
        *,
        concept: str = "ce",
        perfect_recall: bool = False,
    ) -> None:
        self.concept = as_concept(concept)
        loaded = load_game(game, perfect_recall=perfect_recall)
        self._search = Search(loaded, 0.0, checks.whole("seed", seed, 0), concept=self.concept)
        self._method: Method | None = as_method(method)
        self._stages = self._method.prepare(self._search)
        self._search.offer_uniform()
        self._stage: Stage | None = None
        self._device: Device | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_method" not in state:
            self._go_on_from_earlier_release()

    def _go_on_from_earlier_release(self) -> None:
        """Keeps the iteration count and the best device, and starts the same method afresh."""
        search, self._method = self._search, old_solvers.method_of(self._stages)
        old = dict(vars(search))
        Search.__init__(search, old["game"], 0.0, 0, concept=self.concept)
        search.day, search.goal = old["day"], old["goal"]
        if self._method:
            self._stages = self._method.prepare(search)
        search.offer(old["best"].label, old["best"].device)
        self._stage = self._device = None

    def evaluate_and_update_policy(self) -> None:
        """Does one iteration of whichever solver is running. At gap 0 it does nothing."""
        search, day = self._search, self._search.day
        self._device = None
        while search.day == day and not search.done:
            self._stage = next(self._stages, None)
            if self._stage is None:
                self._warn_of_end()
                break

    def _warn_of_end(self) -> None:
        """A method that ends at an exact equilibrium has only done its job."""
        search = self._search
        if not self._has_ended and not search.reached:
            warn(
                f"The method has run to its end, after {search.day:,} iterations, so further calls "
                "do nothing. Choose a method with no horizon, or raise its depth or block."
            )
        self._has_ended = True

    @property
    def device(self) -> Device:
        """The best device so far, with its correlation. Reading it does not change the run."""
        search = self._search
        if self._device is None:
            self._device = search.best.device
            if self._stage and search.rewards.is_exact:
                latest = self._stage.device()
                if search.goal.prefers(search.assess(self._stage.label, latest), search.best):
                    self._device = latest
        return self._device

    def average_policy(self) -> MarginalPolicy:
        """The marginals of ``device``, which lose the correlation."""
        return MarginalPolicy(self.device)

    def current_policy(self) -> MarginalPolicy:
        """What the learners play today."""
        if self._stage is None:
            return self.average_policy()
        return MarginalPolicy(product_device(self._search.game, self._stage.plans()))
