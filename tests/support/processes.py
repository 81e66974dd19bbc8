"""The command as a process of its own."""

import subprocess
import sys
import time


def start(*words, module="steradian", **settings):
    command = [sys.executable, "-m", module, *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **(pipes | settings))


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


def chunks_in(folder):
    return sorted(folder.glob("chunk-*.npz"))
