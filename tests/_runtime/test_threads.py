import os
import subprocess
import sys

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
