"""Running pieces of work on threads, in a way that Ctrl-C can stop."""

import operator
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from steradian._core.arrays import Ints
from steradian._core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_WANTED_CHUNKS = 256
_AHEAD = 64  # results for each thread that may wait for a slow one before them
_POLL_SECONDS = 0.1  # Windows delivers no Ctrl-C during a wait without a time limit


def thread_count(threads: int | None) -> int:
    """`threads`, or by default the number of processors that this process may use."""
    if threads is None:
        allowed = getattr(os, "sched_getaffinity", None)
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    if not isinstance(threads, int | np.integer) or threads < 1:
        raise InputError(f"threads must be a whole number of at least 1, not {threads!r}")
    return operator.index(threads)


def spans(count: int, smallest: int, largest: int) -> list[slice]:
    """Chunks of `count` items. They depend on nothing else, so neither do results."""
    size = min(max(smallest, count // _WANTED_CHUNKS), largest)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def new_stop_flag() -> Ints:
    """A flag that long kernels poll. Once it is set, their results are thrown away."""
    return np.zeros(1, np.int64)


def in_threads(
    work: Callable[[Item, Ints], Result], items: Iterable[Item], threads: int | None
) -> Generator[Result, None, None]:
    """`work(item, stop_flag)` for each item, in order."""
    count = thread_count(threads)
    pool, stop = ThreadPoolExecutor(count, "steradian"), new_stop_flag()
    running: deque[Future[Result]] = deque()
    finished = False
    try:
        for item in items:
            running.append(pool.submit(work, item, stop))
            if len(running) >= count * _AHEAD:
                yield _wait_for(running.popleft())
        while running:
            yield _wait_for(running.popleft())
        finished = True
    finally:
        stop[0] = 1
        pool.shutdown(wait=finished, cancel_futures=True)


def interruptibly(work: Callable[[], Result]) -> Result:
    """Call `work` on another thread, which leaves this one free to take Ctrl-C."""
    (result,) = in_threads(lambda _, __: work(), [None], 1)
    return result


def _wait_for(future: Future[Result]) -> Result:
    while not future.done():
        wait([future], _POLL_SECONDS)
    return future.result()


@contextmanager
def progress_bar(total: int, shown: bool) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar on standard error, if one is to be `shown`."""
    if not shown:
        yield lambda _: None
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} to go"
    with tqdm(total=total, bar_format=layout, leave=False, smoothing=0.05) as bar:
        yield bar.update
