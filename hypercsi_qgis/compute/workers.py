"""Who does the work on windows: this machine's cores, or a Dask cluster."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Callable, TypeVar

from ...core.errors import HyperCSIError
from ...core.pixels.parallel import keep_going, map_in_order

S = TypeVar("S")
T = TypeVar("T")

# Beyond this, threads wait for memory and for Python's lock, and only add buffers.
MOST_THREADS = 8
CONNECT_SECONDS = 4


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
        # They only read, so a cancel need not wait for the window that each is on.
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def dask_cluster(address: str, files: Sequence[str]) -> Iterator[Workers]:
    """The workers of a Dask scheduler, which must see `files` and have this package."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise HyperCSIError(
            'A Dask scheduler was given, but QGIS\'s Python lacks the package "distributed". '
            "Install it with pip, or leave the scheduler empty."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask raises many kinds for a malformed address.
        raise HyperCSIError(
            f'Cannot reach a Dask scheduler at "{address}": {error}. Check the address and that '
            "the scheduler runs, or leave it empty to work on this machine."
        ) from None
    with client:
        threads = _require_ready(client, address, files)
        try:
            yield Workers(client.get_executor(pure=False), threads)
        except (CancelledError, KilledWorker) as error:
            raise HyperCSIError(
                f'The Dask cluster at "{address}" gave up the work ({type(error).__name__}). '
                "Check its logs and its workers' memory, and run again."
            ) from None


def _require_ready(client: Any, address: str, files: Sequence[str]) -> int:
    """The number of the cluster's threads."""
    threads = sum(client.nthreads().values())
    if not threads:
        raise HyperCSIError(f'The Dask scheduler at "{address}" has no workers. Start some.')
    try:
        unseen = {name for names in client.run(_unseen, files).values() for name in names}
    except ImportError as error:
        raise HyperCSIError(
            f"The Dask workers cannot run HyperCSI: {error}. "
            "Install this version of it, and GDAL, on each of them."
        ) from None
    if unseen:
        raise HyperCSIError(
            f'Not every Dask worker sees "{min(unseen)}". Put it where all have it under that path.'
        )
    return threads


def _unseen(files: Sequence[str]) -> list[str]:
    return [name for name in files if not os.access(name, os.R_OK)]
