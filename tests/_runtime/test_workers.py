import os
import signal
import time

import psutil
import pytest

from spiel_swap._runtime.workers import has_stuck_pool, open_workers


def test_abandoned_jobs_are_killed_and_the_next_ones_run(tmp_path):
    def hang():
        (tmp_path / str(os.getpid())).touch()
        time.sleep(100)

    def interrupt_once_started():
        if any(tmp_path.iterdir()):
            raise KeyboardInterrupt

    def survive_ctrl_c(number):
        if os.name == "posix":
            os.kill(os.getpid(), signal.SIGINT)
        return -number

    with open_workers(2) as workers:
        with pytest.raises(KeyboardInterrupt):
            workers.starmap(hang, [(), ()], while_waiting=interrupt_once_started)
        assert workers.starmap(survive_ctrl_c, [(1,), (2,), (3,)]) == [-1, -2, -3]
    assert not any(psutil.pid_exists(int(file.name)) for file in tmp_path.iterdir())
    assert not has_stuck_pool()
