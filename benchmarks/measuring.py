"""What the benchmarks share."""

import multiprocessing
import re
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

MESHES = "blocks", "letters", "ryugu", "themis", "paris"
TERRAIN = slice(300, 460)  # the 160 rows and columns of the raster that are `mountains`


def reference(options, name):
    return dict(np.load(options.data / "reference" / f"{name}.npz"))


def timed(function):
    """Seconds by the wall clock, and the result."""
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def processor_time(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def best_time(function, repeat=3):
    return min(timed(function)[0] for _ in range(repeat))


def best_by_turns(*functions, repeat=7):
    """The best time of each, taken in turn so that a busy spell of the machine hits all alike."""
    return np.min([[timed(function)[0] for function in functions] for _ in range(repeat)], axis=0)


def table(header, lines):
    rows = [header, ["---"] * len(header), *lines]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def peak_bytes(pid="self"):
    """Not from `getrusage`, which on Linux starts a child at the peak of its parent."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) * 1024
    return None


def megabytes(size):
    return "?" if size is None else f"{size / 1e6:,.0f} MB"


def in_new_process(function, *args):
    """There, `peak_bytes` is that of this call alone."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, args)
