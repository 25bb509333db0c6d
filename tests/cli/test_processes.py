"""Real processes, signals and failing disks."""

import contextlib
import json
import os
import pathlib
import re
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import spiel_swap as ss

pty, resource, termios = map(pytest.importorskip, ["pty", "resource", "termios"])

COMMAND = [sys.executable, "-m", "spiel_swap"]
ENDLESS = "solve --game=leduc_poker --method=multiscale_mwu --epsilon=0 --time_limit=300"


@pytest.fixture
def start(here):
    started = []

    def launch(line, **settings):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([*COMMAND, *line.split()], **pipes | settings))
        return started[-1]

    yield launch
    for process in started:
        with process:
            process.kill()


def wait_for(process, condition):
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)


def has_progress():
    return os.path.exists("r.npz") and ss.load_result("r.npz").gap < 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_a_signal_reports_and_saves_the_best_device(start, number):
    process = start(f"{ENDLESS} --output=r.npz --json")
    wait_for(process, has_progress)
    process.send_signal(number)
    out, err = process.communicate(timeout=60)
    saved = ss.load_result("r.npz")
    assert (process.returncode, saved.ending) == (128 + number, "interrupted")
    assert json.loads(out)["gap"] == saved.gap == ss.evaluate(saved).gap < 1
    assert "Traceback" not in err


@pytest.mark.parametrize(
    ("command", "number"),
    [(COMMAND, signal.SIGINT), ([pathlib.Path(sys.executable).with_name("spiel-swap")], 15)],
)
def test_a_signal_during_the_first_imports(here, command, number):
    (here / "numpy.py").write_text(f"import signal; signal.raise_signal({int(number)})")
    path = os.pathsep.join([str(here), str(pathlib.Path(ss.__file__).parents[1])])
    environment = os.environ | {"PYTHONPATH": path}
    ended = subprocess.run([*command, "solve"], env=environment, capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (128 + number, "spiel-swap: interrupted.\n")


@pytest.mark.slow
def test_a_signal_ends_a_linear_program(start):
    first, second = np.random.default_rng(0).normal(size=(2, 75, 75))
    np.save("hard.npy", [first, second / 20 - first])
    process = start("solve --game=hard.npy --method=lp --time_limit=300 --output=r.npz")
    wait_for(process, lambda: os.path.exists("r.npz"))
    process.terminate()
    assert "interrupted" in process.communicate(timeout=60)[0]
    assert process.returncode == 143


@pytest.mark.slow
def test_a_killed_run_leaves_a_valid_file(start):
    process = start(f"{ENDLESS} --output=r.npz --json")
    wait_for(process, has_progress)
    process.kill()
    process.wait()
    saved = ss.load_result("r.npz")
    assert (saved.ending, saved.gap) == ("running", ss.evaluate(saved).gap)


@pytest.mark.slow
def test_an_interrupted_sweep_keeps_its_finished_jobs(start):
    process = start("sweep --games=chicken,leduc_poker --epsilons=0 --time_limit=300 --output=s")
    wait_for(process, lambda: os.path.exists("s") and os.path.getsize("s"))
    process.terminate()
    assert re.search(r"chicken .* of 1 ", process.communicate(timeout=60)[0])
    assert (process.returncode, json.loads(pathlib.Path("s").read_text())["game"]) == (
        143,
        "chicken",
    )


def test_a_full_disk_leaves_the_earlier_file_whole(start):
    ss.solve("kuhn_poker", output="r.npz")
    earlier = pathlib.Path("r.npz").read_bytes()
    process = start(
        "solve --game=leduc_poker --output=r.npz",
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # Python would leave cut .pyc files.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    out, err = process.communicate()
    assert process.returncode == 2
    assert "swap gap" in out
    assert "Cannot write r.npz" in err
    assert (os.listdir(), pathlib.Path("r.npz").read_bytes()) == (["r.npz"], earlier)


def test_a_terminal_shows_progress(start):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    process = start(
        "solve --game=leduc_poker --method=cfr --epsilon=0 --time_limit=2 --json", stderr=theirs
    )
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    assert b"%|" in shown
    assert b"gap " in shown
    assert json.loads(process.communicate()[0])["ending"] == "time_limit"


@pytest.mark.slow
def test_the_number_of_cores_does_not_change_the_result(start):
    line = "solve --game=random_bayesian(types=50,actions=10) --epsilon=3e-3 --json"
    names = "NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"
    runs = [start(line, env=os.environ | dict.fromkeys(names, count)) for count in ("1", "3")]
    one, three = (json.loads(process.communicate()[0]) for process in runs)
    assert one["method"] == "multiscale_rm+reweight"
    assert one | {"seconds": 0} == three | {"seconds": 0}


@pytest.mark.slow
def test_two_first_runs_at_once_and_then_the_cache(start, here):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(here / "cache")}
    line = "solve --game=kuhn_poker --json"
    both = [start(line, env=environment) for _ in range(2)]
    outs, errs = zip(*(process.communicate() for process in both), strict=True)
    assert all(json.loads(out)["converged"] for out in outs)
    assert "that this run is the first to need" in "".join(errs)
    assert start(line, env=environment).communicate()[1] == ""


@pytest.mark.slow
@pytest.mark.parametrize("cache", ["nowhere", "full"])
def test_it_runs_where_no_cache_can_be_written(start, here, cache):
    """Files stand where the folders would go, which stops even root."""
    package = pathlib.Path(ss.__file__).parent
    shutil.copytree(package, "spiel_swap", ignore=shutil.ignore_patterns("__pycache__"))
    settings = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))}
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(here / "home"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    if cache == "nowhere":
        for marker in pathlib.Path("spiel_swap").rglob("__init__.py"):
            marker.with_name("__pycache__").touch()
        pathlib.Path("home").touch()
        settings = {}
    out, err = start("solve --game=kuhn_poker --json", env=environment, **settings).communicate()
    assert ("compiling, as every run must" if cache == "nowhere" else "compiling") in err
    assert json.loads(out)["converged"]
    assert not list(here.rglob("*.nbc"))
