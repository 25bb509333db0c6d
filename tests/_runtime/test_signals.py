"""Ctrl-C at every moment of a hand-over. A lock left held would keep Python from ending."""

import os
import subprocess
import sys

HARNESS = """
import faulthandler, itertools, signal, sys, threading, time
from spiel_swap._runtime import bars, signals, threads

def interrupt_at(moment):
    '''Python runs a handler as a function starts, and after a call into C.'''
    moments = itertools.count()
    def on_event(frame, event, _):
        if event in ("call", "c_return") and next(moments) == moment:
            sent.append(moment)
            signal.raise_signal(signal.SIGINT)
    sys.setprofile(on_event)

def nap(number=1):
    time.sleep(0.001)
    return -number

def thread_map():
    assert threads.thread_map(nap, [1, 2, 3], threads.PARALLEL_WORK) == [-1, -2, -3]

def new_pool():
    threads._pool.cache_clear()
    thread_map()

def native_call():
    assert threads.interruptibly(nap, lambda: None) == -1

def deferral():
    with signals.deferred():
        nap()

bar = bars.Bar(total=1, disable=False)

def redraw():
    bar.refresh()

def interrupt_everywhere(action):
    caught = []
    for moment in itertools.count():
        try:
            interrupt_at(moment)
            action()
            sys.setprofile(None)
        except KeyboardInterrupt:
            caught.append(moment)
        sys.setprofile(None)
        if moment not in sent:
            return caught
        elsewhere = threading.Thread(target=action)
        elsewhere.start()
        elsewhere.join()

faulthandler.dump_traceback_later(60, exit=True)
for number in signals.STOPPING:
    signal.signal(number, signal.default_int_handler)
for action in thread_map, new_pool, native_call, deferral, redraw:
    sent = []
    caught = interrupt_everywhere(action)
    assert len(caught) > 10 and caught == sent, (action, caught, sent)
try:
    signal.raise_signal(signal.SIGTERM)
except KeyboardInterrupt:
    print("SIGTERM is still heard")
"""


def test_ctrl_c_at_any_moment_arrives_and_leaves_nothing_stuck():
    environment = os.environ | {"NUMBA_NUM_THREADS": "2"}
    command = [sys.executable, "-c", HARNESS]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (0, "SIGTERM is still heard\n"), ended.stderr
    assert "Traceback" not in ended.stderr
