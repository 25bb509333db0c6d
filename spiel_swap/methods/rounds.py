"""A round of practical multi-scale play: learn, keep some days, and finish by reweighting them."""

import math
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spiel_swap._arrays import Floats
from spiel_swap.algorithms.dynamics import Dynamics
from spiel_swap.algorithms.learner import Learner
from spiel_swap.algorithms.reweight import Reweighting, choose_tuples
from spiel_swap.device import Device, product_device
from spiel_swap.games.strategies import distinct
from spiel_swap.games.treeplex import Treeplex
from spiel_swap.methods.best_response import settle
from spiel_swap.methods.search import Search, Stage, checkpoints

_MOST_ATOMS = 1024
_FEWEST_ATOMS = 8
_ATOM_FLOATS = 2**23  # For the atoms of all players. Reweighting holds about eight times this.
_MOST_MIXED_ATOMS = 96


class Size(NamedTuple):
    """How large a round is.

    Attributes:
        days: The days of play.
        samples: The samples a day in an oracle game.
        atoms: The days that are kept.
        opposing: The most profiles of atoms that any one player may face.
        patience: The steps of reweighting before a stall can end it.
    """

    days: int
    samples: int
    atoms: int
    opposing: int
    patience: int

    @classmethod
    def of(cls, search: Search, index: int) -> "Size":
        """The size of round ``index``, from 0. Days grow without end, and memory does not."""
        game, growth = search.game, 2 ** min(index, 40)
        room = _ATOM_FLOATS // (sum(game.num_actions) + game.num_players)
        room //= 2 if search.sampled else 1  # Their audits need as much again.
        # Draws from a list of actions repeat more often than draws from a tree, and cost less.
        atoms = min((128 if game.is_tree else 256) * growth, _MOST_ATOMS, room)
        opposing = min(
            1024 * growth**2, 2 * room, _ATOM_FLOATS // game.num_players // max(atoms, 1)
        )
        days = 256 * growth if search.sampled else 512 * 3**index // 2**index
        samples = min(4 * min(max(game.num_players - 1, 1), 4) * 2 ** (index // 2), 1024)
        return cls(days, samples, atoms if atoms >= _FEWEST_ATOMS else 0, opposing, 24 * growth)


class Window:
    """The average plans over a stretch of days."""

    def __init__(self, search: Search, dynamics: Dynamics) -> None:
        self._search, self._dynamics = search, dynamics
        self._sums = self._earlier = [1e-30 * plan for plan in dynamics.plans]

    def restart(self) -> None:
        """Starts a new stretch."""
        self._earlier, self._sums = self._sums, [1e-30 * plan for plan in self._dynamics.plans]

    def play_day(self) -> None:
        """Adds today to the average, and lets the players learn from it."""
        for total, plan in zip(self._sums, self._dynamics.plans, strict=True):
            total += plan
        self._dynamics.step()
        self._search.day += 1

    def plans(self) -> list[Floats]:
        """The averages."""
        return [total / total[0] for total in self._sums]

    def device(self) -> Device:
        """Their product."""
        return product_device(self._search.game, self.plans())

    def wide_device(self) -> Device:
        """The same with the stretch before: for when this one is short, or rewards are noisy."""
        totals = map(np.add, self._earlier, self._sums)
        return product_device(self._search.game, [total / total[0] for total in totals])


def dynamics_for(
    search: Search, learners: Sequence[Learner], size: Size, samples: int | None
) -> Dynamics:
    """Play on exact rewards, or on ``samples`` a day; an oracle game always samples."""
    if search.sampled:
        return Dynamics(search.answers(samples or size.samples), learners)
    return Dynamics(search.answers(1), learners, samples, search.rng)


def play_round(
    search: Search, label: str, learners: Sequence[Learner], size: Size, samples: int | None = None
) -> Iterator[Stage]:
    """Offers the average of the later days, and then tries each way of finishing from them."""
    dynamics = dynamics_for(search, learners, size, samples)
    window = Window(search, dynamics)
    stage = Stage(label, window.wide_device, lambda: dynamics.plans)
    search.set_audit_samples(min(size.days * size.samples // 16, 2**16))
    later = size.days // 2
    kept_days = np.sort(later + search.rng.integers(size.days - later, size=size.atoms))
    kept = [np.empty((treeplex.num_sequences, size.atoms)) for treeplex in search.game.treeplexes]
    count = 0
    for day in range(size.days):
        if day.bit_count() == 1:  # The window always holds the days since the last power of two.
            if day >= 16 and not search.sampled:
                search.offer(label, window.device())
            window.restart()
        while count < size.atoms and kept_days[count] == day:
            for atoms, plan in zip(kept, dynamics.plans, strict=True):
                atoms[:, count] = plan[:, 0]
            count += 1
        window.play_day()
        yield stage
    plain = search.offer(label, window.wide_device() if search.sampled else window.device())
    yield stage
    if search.sampled:
        yield from settle(search, f"{label}+best_response", window.plans())
    if size.atoms:
        yield from _finish(search, f"{label}+reweight", kept, window.plans(), plain, size)


def _finish(
    search: Search, label: str, kept: list[Floats], means: list[Floats], plain: float, size: Size
) -> Iterator[Stage]:
    """Tries pure strategies drawn from the kept days, and their mixtures if those fall short.

    A mixed atom is obeyed only where the player is indifferent, and a pure one wherever it is a
    best response. So pure atoms reach gap 0, but only if there are enough to span the play.
    """
    treeplexes = search.game.treeplexes
    pure = [
        _pure_atoms(tree, days, search.rng) for tree, days in zip(treeplexes, kept, strict=True)
    ]
    gap = yield from _reweight(search, label, pure, size, size.patience)
    if gap > plain / 3 and not search.sampled:
        stride = math.ceil(size.atoms / _MOST_MIXED_ATOMS)
        mixed = [
            np.hstack([days[:, ::stride], mean]) for days, mean in zip(kept, means, strict=True)
        ]
        yield from _reweight(search, label, mixed, size, min(size.patience, 100))


def _pure_atoms(treeplex: Treeplex, days: Floats, rng: np.random.Generator) -> Floats:
    if treeplex.num_strategies <= days.shape[1]:
        return treeplex.pure_plans()
    return distinct(treeplex.plan(treeplex.sample(treeplex.behaviour(days), rng)))[0]


def _reweight(
    search: Search, label: str, atoms: list[Floats], size: Size, patience: int
) -> Generator[Stage, None, float]:
    """Reweights until the gap has not fallen by a third while the steps doubled. Returns it."""
    most = int((size.opposing + 0.5) ** (1 / max(len(atoms) - 1, 1)))
    if most >= _FEWEST_ATOMS:  # All the tuples of fewer atoms beat a sample of those of many.
        atoms = [_thinned(plans, most, search.rng) for plans in atoms]
    tuples = choose_tuples([plans.shape[1] for plans in atoms], size.opposing, search.rng)
    saddle = Reweighting(search.answers(1), atoms, tuples, search.check_time)
    stage = Stage(label, lambda: saddle.device(search.game, saddle.best()[1]), saddle.plans)
    gap = marked_gap = offered_gap = math.inf
    steps = marked_steps = 0
    for check in checkpoints(first=8, growth=1.2):
        for _ in range(check - steps):
            saddle.step()
            search.day += 1
            yield stage
        steps = check
        bound, weights = saddle.best()
        if bound < gap:
            gap, best_weights = bound, weights
        if gap < marked_gap * 2 / 3:
            marked_gap, marked_steps = gap, steps
        ending = steps >= max(2 * marked_steps, patience) or gap <= search.target
        # An audit costs about as much as the set-up did, so it waits for real progress.
        if gap < min(offered_gap, search.gap) / (1 if ending else 8 if search.sampled else 2):
            search.offer(label, saddle.device(search.game, best_weights))
            offered_gap = gap
            yield stage
        if ending:
            break
    return gap


def _thinned(plans: Floats, most: int, rng: np.random.Generator) -> Floats:
    """At most ``most`` lanes, the last among them: with mixed atoms, that is the average."""
    count = plans.shape[1]
    if count <= most:
        return plans
    return plans.take([*rng.choice(count - 1, most - 1, replace=False), count - 1], axis=1)
