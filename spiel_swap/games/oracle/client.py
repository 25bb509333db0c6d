"""Asks an oracle for payoffs."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from spiel_swap._runtime.clock import never_stop, now
from spiel_swap._runtime.workers import Workers
from spiel_swap._util import checks
from spiel_swap._util.arrays import Floats, Ints, batches
from spiel_swap.errors import InputError
from spiel_swap.games.oracle.game import OracleGame, Payoff

_CALL_ENTRIES = 2**16  # Profiles times players in one call; more would leave the cache.
_FIRST_CALL_SIZE = 64
_CALL_SECONDS = 0.2, 0.5  # Shorter calls waste time on overhead, and longer ones delay a stop.


class OracleClient:
    """Asks an oracle in batches, checks the answers, and counts them.

    Args:
        game: The game to ask.
        workers: Where the calls run. The answers do not depend on it.
        between_calls: Called often; it may raise to abandon the work.

    Attributes:
        queries: The number of payoffs asked for so far.
    """

    def __init__(
        self,
        game: OracleGame,
        workers: Workers | None = None,
        between_calls: Callable[[], None] = never_stop,
    ) -> None:
        self.game = game
        self.queries = 0
        self._workers = workers or Workers()
        self._between_calls = between_calls
        self._call_size = _FIRST_CALL_SIZE

    def payoffs(self, player: int, profiles: Ints) -> Floats:
        """The payoff of each of ``player``'s actions in each profile: ``[profiles, actions]``.

        The player's own entry of a profile is not read.
        """
        actions = self.game.num_actions[player]
        table = np.empty((len(profiles), actions))
        flat, done = table.reshape(-1), 0
        while done < flat.size:
            self._between_calls()
            stop = min(done + self._call_size * self._workers.count, flat.size)
            share = math.ceil((stop - done) / self._workers.count)
            asked = self.game.payoff, self.game.payoff_range, player, actions
            jobs = []
            for part in batches(stop - done, 1, share):
                first, skip = divmod(done + part.start, actions)
                rows = profiles[first : math.ceil((done + part.stop) / actions)]
                jobs.append((*asked, rows, skip, part.stop - part.start))
            started = now()
            self.queries += stop - done
            flat[done:stop] = np.concatenate(list(self._workers.starmap(_ask, jobs)))
            self._resize_calls(now() - started, full=share == self._call_size)
            done = stop
        return table

    def _resize_calls(self, seconds: float, full: bool) -> None:
        """Keeps calls short, so that a slow oracle does not overrun the time limit."""
        short, long = _CALL_SECONDS
        if seconds > long:
            self._call_size = max(self._call_size // 2, 1)
        elif seconds < short and full:
            most = _CALL_ENTRIES * (32 if self._workers.backend else 1) // self.game.num_players
            self._call_size = min(self._call_size * 2, max(most, 1))


def _ask(
    payoff: Payoff,
    payoff_range: tuple[float, float],
    player: int,
    actions: int,
    rows: Ints,
    skip: int,
    count: int,
) -> Floats:
    """Runs through the player's actions in each row, and asks for ``count`` after ``skip``."""
    edges = np.clip(np.arange(len(rows) + 1) * actions, skip, skip + count)
    lengths = np.diff(edges)
    profiles = np.repeat(rows, lengths, axis=0)
    starts = np.repeat(np.arange(len(rows)) * actions, lengths)
    np.subtract(np.arange(skip, skip + count), starts, out=profiles[:, player])
    return checked_payoffs(payoff(player, profiles), player, profiles, payoff_range)


def checked_payoffs(
    answer: Any, player: int, profiles: Ints, payoff_range: tuple[float, float]
) -> Floats:
    """An oracle's answer as floats, or an error that shows the profile at fault."""

    def where(row: int) -> str:
        return f"for player {player} at the profile {tuple(profiles[row].tolist())}"

    values = checks.floats(f"The oracle's answer {where(0)}", answer)
    if values.shape != (len(profiles),):
        raise InputError(
            f"The oracle returned the shape {values.shape} for {len(profiles)} profiles, starting "
            f"{where(0)}. Return one payoff a profile: the shape ({len(profiles)},)."
        )
    low, high = payoff_range
    slack = 1e-9 * (high - low)
    if not (values.min() >= low - slack and values.max() <= high + slack):
        row = int(np.argmin((values >= low - slack) & (values <= high + slack)))
        if np.isnan(values[row]):
            raise InputError(f"The oracle returned NaN {where(row)}. Return a number there.")
        raise InputError(
            f"The oracle returned {values[row]:g} {where(row)}, outside payoff_range="
            f"{payoff_range}. Widen the range, or mend the payoff."
        )
    return values
