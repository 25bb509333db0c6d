"""Threads for large pieces of work, with results that do not depend on the number of cores."""

import contextlib
import functools
import importlib
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numba
import threadpoolctl

_Item = TypeVar("_Item")
_Out = TypeVar("_Out")

# Work is counted in steps of about a nanosecond. Below this, a hand-over costs what it saves.
PARALLEL_WORK = 300_000
_NATIVE_CALL = "spiel_swap native call"


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process id: the threads of a parent do not survive a fork."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS - 1, "spiel_swap")


def thread_map(
    function: Callable[[_Item], _Out], items: Sequence[_Item], work: float
) -> list[_Out]:
    """``map``, shared between cores if ``work``, the cost of all items, is large.

    ``function`` must release the GIL to gain anything, and must not call ``thread_map`` itself.
    """
    threads = min(numba.config.NUMBA_NUM_THREADS, len(items))
    if work < PARALLEL_WORK or threads < 2:
        return [function(item) for item in items]

    def share(thread: int) -> list[_Out]:
        return [function(item) for item in items[thread::threads]]

    others = [_start(functools.partial(share, thread)) for thread in range(1, threads)]
    shares = [share(0), *(finish() for finish in others)]
    return [shares[index % threads][index // threads] for index in range(len(items))]


def _start(task: Callable[[], _Out]) -> Callable[[], _Out]:
    """Hands ``task`` to the pool if that is open, and returns the call that gives its answer."""
    try:
        return _pool(os.getpid()).submit(task).result
    except RuntimeError as error:
        if not is_shutdown_error(error):
            raise
        return task


def is_shutdown_error(error: RuntimeError) -> bool:
    """Whether a pool refused work because the main thread has ended. Other threads may go on."""
    return "shutdown" in str(error)


def interruptibly(function: Callable[[], _Out], while_waiting: Callable[[], None]) -> _Out:
    """Runs one long native call so that a signal, or ``while_waiting``, can raise meanwhile."""
    outcome: Future[_Out] = Future()

    def run() -> None:
        try:
            outcome.set_result(function())
        except Exception as error:
            outcome.set_exception(error)

    # Python must wait for it at exit: shutting down under a native call aborts the process.
    threading.Thread(target=run, name=_NATIVE_CALL, daemon=False).start()
    while not wait([outcome], timeout=0.05).done:
        while_waiting()
    return outcome.result()


def has_abandoned_call() -> bool:
    """Whether a call that ``interruptibly`` gave up on is still running."""
    calls = [thread for thread in threading.enumerate() if thread.name == _NATIVE_CALL]
    for call in calls:
        call.join(0.1)
    return any(call.is_alive() for call in calls)


@functools.cache
def _blas() -> Any:
    """NumPy's and SciPy's BLAS. Finding them takes longer than solving a small game."""
    importlib.import_module("scipy.linalg")
    return threadpoolctl.ThreadpoolController().select(user_api="blas")


class _BlasLimit:
    """Holds BLAS to one thread while any caller is inside.

    Its threads would fight ours for the cores, and would make the last bits of a sum, and so
    the course of a run, depend on how many there are.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0
        self._limit: Any = None

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._callers:
                self._limit = _blas().limit(limits=1)
            self._callers += 1
        try:
            yield
        finally:
            with self._lock:
                self._callers -= 1
                if not self._callers:
                    self._limit.restore_original_limits()


single_threaded_blas = _BlasLimit()
