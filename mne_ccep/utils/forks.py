"""Workers that are copies of this process, and so start without importing anything."""

import mmap
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import closing, contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

_AHEAD = 4  # tasks for each worker, which bounds the results that wait in memory
_SHELF = 2**24  # bytes; a longer result goes through the pipe
_task: Callable[[int], Any]


def can_fork() -> bool:
    """Say whether that is safe: on Linux, and with no thread that may hold a lock."""
    return (
        sys.platform == "linux"
        and threading.active_count() == 1
        and not multiprocessing.current_process().daemon
    )


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os.kill(os.getpid(), signal.SIGKILL)


def _start(task: Callable[[int], Any]) -> None:
    from threadpoolctl import threadpool_limits

    global _task
    _task = task
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent unwinds for all
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _run(number: int) -> Any:
    return _task(number)


@contextmanager
def _forked(
    task: Callable[[int], T], workers: int
) -> Iterator[tuple[ProcessPoolExecutor, Future[T]]]:
    """Give a pool, which is already at work on number 0."""
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, _start, (task,))
    try:
        with warnings.catch_warnings():
            # Python counts the threads of C libraries, which prepare for a fork.
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            first = pool.submit(_run, 0)
        yield pool, first
    finally:
        pool.shutdown(cancel_futures=True)


class _Shelves:
    """Shared memory in which workers leave their results.

    A pipe takes 64 kB at a time, and its worker waits for the parent after each.
    """

    def __init__(self, count: int) -> None:
        self._count, self._memory = count, mmap.mmap(-1, count * _SHELF)

    def put(self, number: int, value: Any) -> int | bytes:
        """Leave a value, and give what :meth:`take` needs to find it."""
        content, start = pickle.dumps(value, 5), number % self._count * _SHELF
        if len(content) > _SHELF:
            return content
        self._memory[start : start + len(content)] = content
        self._memory.madvise(mmap.MADV_DONTNEED)  # unmaps the pages, and keeps them
        return len(content)

    def take(self, number: int, receipt: int | bytes) -> Any:
        """Get a value, after which its shelf may be used again."""
        if isinstance(receipt, int):
            start = number % self._count * _SHELF
            receipt = self._memory[start : start + receipt]
            self._memory.madvise(mmap.MADV_DONTNEED)
        return pickle.loads(receipt)

    def close(self) -> None:
        """Give the memory back."""
        self._memory.close()


def map_forks(
    task: Callable[[int], T],
    count: int,
    workers: int,
    started: Callable[[], Any] = lambda: None,
) -> Iterator[T]:
    """Give the value of each number below ``count``, in order; only it is pickled.

    ``started`` is called here, once the workers have their first numbers.
    """
    ahead = min(_AHEAD * workers, count)
    with (
        closing(_Shelves(ahead)) as shelves,
        _forked(lambda at: shelves.put(at, task(at)), workers) as (pool, first),
    ):
        pending = deque([first, *(pool.submit(_run, at) for at in range(1, ahead))])
        started()
        for number in range(count):
            value = shelves.take(number, pending.popleft().result())
            if number + ahead < count:
                pending.append(pool.submit(_run, number + ahead))
            yield value


@contextmanager
def meanwhile(task: Callable[[], T], workers: int) -> Iterator[Callable[[], T]]:
    """Give what gets a task's value; a second worker, if any, starts on it now."""
    if workers > 1 and can_fork():
        with _forked(lambda _: task(), 1) as (_, first):
            yield first.result
    else:
        yield task
