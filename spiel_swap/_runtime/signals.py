"""Ctrl-C and SIGTERM, where Python's own handling would end in a traceback, a crash or a hang."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

STOPPING = signal.SIGINT, signal.SIGTERM
_COMMAND_NAMES = {"spiel-swap", "spiel-swap.exe", "spiel_swap", "-mspiel_swap"}


def is_the_command() -> bool:
    """Whether this process is ``spiel-swap``, and not a program that imports the package."""
    # The script, or the module after -m, stands just before the program's own arguments.
    program = sys.orig_argv[-len(sys.argv) :][:1]
    return any(os.path.basename(name) in _COMMAND_NAMES for name in program)


def guard_the_command() -> None:
    """If this process is the command, makes Ctrl-C and SIGTERM end it with no traceback.

    ``cli.main`` takes the signals over while it runs. Other programs keep their own handlers.
    """
    if is_the_command():
        for number in STOPPING:
            signal.signal(number, _leave)


@contextlib.contextmanager
def leaving_at_once() -> Iterator[None]:
    """``guard_the_command`` for the length of a block, such as the import of NumPy and numba."""
    before = {number: signal.getsignal(number) for number in STOPPING}
    guard_the_command()
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _leave(number: int, _: Any) -> None:
    """There is nothing to save, and an extension module could garble or swallow an exception."""
    try:
        os.write(2, b"spiel-swap: interrupted.\n")
    finally:
        os._exit(128 + number)


@contextlib.contextmanager
def deferred() -> Iterator[None]:
    """Keeps a signal's handler from raising until the end of the block.

    It is for short calls into code that an exception would break. LLVM calls back into Python,
    where one is dropped or leaves memory corrupt. Other libraries would leave a lock held.
    """
    arrived: list[int] = []
    handlers: dict[int, Callable] = {}
    is_over = False

    def hold(number: int, frame: Any) -> None:
        if is_over:  # A signal has kept this one's own handler from being put back.
            handlers[number](number, frame)
        else:
            arrived.append(number)

    try:
        if threading.current_thread() is threading.main_thread():  # Handlers run in no other.
            for number in map(int, STOPPING):
                if callable(handler := signal.getsignal(number)):
                    handlers[number] = handler
                    signal.signal(number, hold)
        yield
    finally:
        is_over = True
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if arrived:
            signal.raise_signal(arrived[0])


@contextlib.contextmanager
def ignored_by_new_processes() -> Iterator[None]:
    """Ctrl-C reaches every process of a terminal, but only this one should act on it.

    A worker would print a traceback, or leave half an answer that joblib waits on for ever.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Starting it later would clear the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
