"""Each way of asking the command to stop acts as Ctrl-C, even while it waits for its threads."""

import signal
import subprocess
import sys

import pytest

WAITER = """
import os, signal, sys, time
from splitwood.cli import main
from splitwood.runtime.output import open_output
from splitwood.runtime.threads import ordered_map

number = int(sys.argv[1])

def task(index):
    if index == 1:
        time.sleep(0.2)  # so that the main thread is waiting
        if sys.platform == "win32":
            signal.raise_signal(number)  # on this thread, as Windows delivers a key on its own
        else:
            os.kill(os.getpid(), number)
    time.sleep(30)
    print("The task was waited for.", flush=True)

def work(context):
    with open_output("big.tsv") as stream:
        stream.write(b"begun")
        list(ordered_map(task, range(2), 2))

# As they are in a terminal, whatever the tests themselves were told to ignore.
signal.signal(number, signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.default_int_handler)
main.splitwood.invoke = work
sys.argv[1:] = ["info"]
main.main()
"""
NAMES = [name for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@pytest.mark.parametrize("name", NAMES)
def test_a_signal_ends_the_wait_and_leaves_nothing(name, tmp_path):
    command = [sys.executable, "-c", WAITER, str(getattr(signal, name).value)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr == "Interrupted.\n"
    assert done.stdout == ""
    assert done.returncode == 130
    assert list(tmp_path.iterdir()) == []
