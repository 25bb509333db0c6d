import functools
import operator
import os
import subprocess
import sys
import threading
import time

import numba
import pytest

from spiel_swap._runtime import threads

OUTLIVING = """
import signal, threading
import numpy as np
import spiel_swap as ss

def work():
    threading.main_thread().join()
    print(ss.solve(np.random.default_rng(0).random((2, 1000, 1000)), 0.02).converged)
    print(ss.solve("chicken", objective="max_welfare").converged)
    print(ss.solve("cournot(num_actions=10)", 0.05, n_jobs=2).converged)

print(signal.getsignal(signal.SIGTERM) == signal.SIG_DFL)  # Only the command takes signals over.
threading.Thread(target=work).start()
"""


def test_a_thread_may_outlive_the_main_thread():
    environment = os.environ | {"NUMBA_NUM_THREADS": "2"}
    command = [sys.executable, "-c", OUTLIVING]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert ended.stdout.split() == ["True"] * 4, ended.stderr


@pytest.fixture
def two_threads(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.setattr(threads, "_pool", functools.cache(threads._pool.__wrapped__))


def test_an_error_in_the_other_thread_reaches_the_caller(two_threads):
    both = threading.Barrier(2, timeout=30)

    def inverse(number):
        both.wait()
        return 1 / number

    assert threads.thread_map(inverse, [1, 2], threads.PARALLEL_WORK) == [1, 0.5]
    with pytest.raises(ZeroDivisionError):
        threads.thread_map(inverse, [1, 0], threads.PARALLEL_WORK)


def test_an_interrupted_map_waits_for_the_item_in_hand_and_drops_the_rest(two_threads):
    both, finished = threading.Barrier(2, timeout=30), []

    def work(item):
        if item < 2:
            both.wait()
        if item == 0:
            raise KeyboardInterrupt
        time.sleep(0.05)
        finished.append(item)

    with pytest.raises(KeyboardInterrupt):
        threads.thread_map(work, range(1000), threads.PARALLEL_WORK)
    assert 1 in finished
    assert 999 not in finished


def test_the_caller_does_the_share_that_a_busy_pool_has_not_started(two_threads):
    def negated(row):
        return threads.thread_map(operator.neg, row, threads.PARALLEL_WORK)

    rows = threads.thread_map(negated, [[1, 2], [3, 4]], threads.PARALLEL_WORK)
    assert rows == [[-1, -2], [-3, -4]]
