"""The progress bar that all long work shows."""

import sys
from typing import Any

from tqdm import tqdm

from spiel_swap._runtime import signals

_DELAY = 1.0  # Seconds. Shorter work shows no bar.


class Bar(tqdm):
    """A bar that appears only on a terminal, and is wiped when its work ends.

    tqdm keeps its lock if Ctrl-C comes while it draws. That would jam its monitor thread, which
    some versions wait for at exit. So we start no monitor, and signals wait for each drawing.
    """

    monitor_interval = 0

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        # With no monitor to wake a slowed bar, each update must look at the clock.
        usual: dict[str, Any] = {"file": sys.stderr, "disable": None, "leave": False, "miniters": 1}
        super().__init__(*arguments, **usual | settings)

    def refresh(self, *arguments: Any, **settings: Any) -> None:
        with signals.deferred():
            super().refresh(*arguments, **settings)


def delayed_bar(is_wanted: bool, **settings: Any) -> Bar:
    """A bar for work that may well be over in a moment."""
    return Bar(disable=None if is_wanted else True, delay=_DELAY, **settings)
