"""Running the blocks of a pass on an executor, in order and in bounded memory."""

from __future__ import annotations

import pickle  # nosec B403
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any, Callable, TypeVar

S = TypeVar("S")
T = TypeVar("T")

# Tasks under way at once: more keeps more workers busy, fewer holds fewer results in memory.
LOOKAHEAD = 8
POLL_SECONDS = 0.1


def keep_going() -> None:
    """The `check` of work that nobody cancels."""


def sealed(function: Callable[..., T], *arguments: Any) -> tuple[Callable[..., T], Any]:
    """A function and its argument that make this call, and name nothing but Python's own.

    A Dask scheduler unpacks every task that it passes on, and would otherwise need this package.
    """
    return pickle.loads, pickle.dumps(_Call(function, arguments))


@dataclass(frozen=True)
class _Call:
    """Unpickles as its result."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def map_in_order(
    function: Callable[[S], T],
    items: Iterable[S],
    executor: Executor | None,
    check: Callable[[], None] = keep_going,
    lookahead: int = LOOKAHEAD,
) -> Iterator[T]:
    """Like `map`, on an executor if there is one. `check` is called often and may raise."""
    if executor is None:
        for item in items:
            check()
            yield function(item)
        return
    shares_memory = isinstance(executor, ThreadPoolExecutor)
    calls = ((function, item) if shares_memory else sealed(function, item) for item in items)
    futures = (executor.submit(*call) for call in calls)
    pending: deque[Future[T]] = deque(islice(futures, lookahead))
    try:
        while pending:
            check()
            if wait([pending[0]], POLL_SECONDS).done:
                pending.extend(islice(futures, 1))
                yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
