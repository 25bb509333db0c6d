"""Runs a task of ``helper.py`` in a new interpreter.

Unlike a fork, that is safe beside threads. Unlike multiprocessing, it never imports the user's
script, and may be started by a worker of joblib or Dask.
"""

import contextlib
import os
import pathlib
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import Any

from spiel_swap._runtime import signals
from spiel_swap._runtime.clock import POLL_SECONDS

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from spiel_swap.games.openspiel.helper import main; main()"
)
_HOME = str(pathlib.Path(__file__).parents[3])  # The program may have changed its folder since.
_WINDOWS_ABORT = 3  # The exit status of abort() there,
_WINDOWS_FAULTS = 0xC0000000  # and the first of those of access violations and the like.


class HelperProcess:
    """One call in another process. As a context manager, it ends that process on the way out.

    Args:
        function: A function of ``helper.py``.
        arguments: Its arguments.
        pipes: File descriptors that it inherits; POSIX only.

    Attributes:
        crash: After ``result``, how the process crashed, if it did.
    """

    def __init__(self, function: Callable, *arguments: Any, pipes: tuple[int, ...] = ()) -> None:
        self.crash: str | None = None
        self._request, self._pipes = pickle.dumps((function, arguments)), pipes
        self._process: subprocess.Popen[bytes] | None = None
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> "HelperProcess":
        # In a frozen or embedded program, the executable is that program.
        if os.path.basename(sys.executable or "").lower().startswith("python"):
            with contextlib.ExitStack() as cleanup:
                with contextlib.suppress(OSError):
                    self._start(cleanup)
                self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def _start(self, cleanup: contextlib.ExitStack) -> None:
        command = [sys.executable, "-c", _START, *map(str, sys.path), _HOME]
        reading, writing = os.pipe()
        with open(writing, "wb") as request:
            with open(reading, "rb") as stdin:
                self._process = subprocess.Popen(
                    command,
                    stdin=stdin,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    pass_fds=self._pipes,
                )
            cleanup.enter_context(self._process)
            cleanup.callback(self._process.kill)
            request.write(self._request)

    def result(self, while_waiting: Callable[[], None]) -> Any:
        """What the function returned; None if it failed, or no process could be started."""
        if self._process is None:
            return None
        while True:
            try:
                with signals.deferred():
                    answer, said = self._process.communicate(timeout=POLL_SECONDS)
                break
            except subprocess.TimeoutExpired:
                while_waiting()
        self.crash = describe_crash(self._process.returncode, said)
        try:
            return pickle.loads(answer) if answer.startswith(pickle.PROTO) else None
        except (pickle.UnpicklingError, EOFError):
            return None


def describe_crash(status: int, said: bytes) -> str | None:
    """How a process crashed, and its last words; None if ``status`` is that of no crash."""
    if status < 0 and status != -signal.SIGINT:
        cause = signal.strsignal(-status) or f"signal {-status}"
    elif status == _WINDOWS_ABORT or status >= _WINDOWS_FAULTS:
        cause = f"exit status {status:#x}"
    else:
        return None
    last_line = said.decode(errors="replace").strip().rpartition("\n")[2][-200:]
    return f"{cause}: {last_line}" if last_line else cause
