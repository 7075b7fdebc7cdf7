"""Who does the work on windows: an executor, by default this machine's cores."""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Callable, TypeVar

from ...core.pixels.parallel import keep_going, map_in_order

S = TypeVar("S")
T = TypeVar("T")

# Beyond this, threads wait for memory and for Python's lock, and only add buffers.
MOST_THREADS = 8


def _ignore(_share: float) -> None:
    """The `advance` of work that nobody watches."""


@dataclass(frozen=True)
class Workers:
    """An executor and its size. `check` may raise; `advance` hears of each share of a pass done."""

    executor: Executor | None = None
    count: int = 1
    check: Callable[[], None] = keep_going
    advance: Callable[[float], None] = _ignore

    def map(self, function: Callable[[S], T], items: Iterator[S], total: int) -> Iterator[T]:
        """One pass, in order."""
        for result in map_in_order(function, items, self.executor, self.check, 2 * self.count + 1):
            self.advance(1 / total)
            yield result


@contextmanager
def local_threads() -> Iterator[Workers]:
    """A thread for each core. GDAL and NumPy release Python's lock while they work."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    count = min(cores or 1, MOST_THREADS)
    pool = ThreadPoolExecutor(count, thread_name_prefix="hypercsi")
    try:
        yield Workers(pool, count)
    finally:
        # They only read, so a cancel need not wait for the window that each is on. But Windows
        # could not delete a temporary copy of the input that they still have open.
        pool.shutdown(wait=os.name == "nt", cancel_futures=True)
