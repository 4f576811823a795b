"""A parallel loop for array work."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from numbers import Integral
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")


def count_jobs(n_jobs: int | None) -> int:
    """Turn an ``n_jobs`` argument into a number of workers."""
    if n_jobs is None or n_jobs == 1:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"Invalid n_jobs={n_jobs!r}. Use a positive integer, or -1 for all cores."
        )
    if n_jobs > 0:
        return int(n_jobs)
    from joblib import effective_n_jobs  # which knows a container's limits

    return effective_n_jobs(n_jobs)


def map_threads(
    function: Callable[[T], U], items: Iterable[T], n_jobs: int | None
) -> Iterator[U]:
    """Apply an array function to each item, in order, on ``n_jobs`` threads.

    Items are drawn in the calling thread, ``n_jobs`` at a time, so they may read
    files, log and warn. ``function`` must do none of these.
    """
    workers = count_jobs(n_jobs)
    if workers == 1:
        yield from map(function, items)
        return
    from threadpoolctl import threadpool_limits

    pending: deque[Future[U]] = deque()
    with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) >= workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
