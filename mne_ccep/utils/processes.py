"""The executor: worker processes that end with their parent, on Linux its copies."""

import functools
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing
from itertools import islice
from typing import Any, TypeVar

import mne
import numpy as np
from threadpoolctl import threadpool_limits

from .logs import logger, record_warnings, warn

T = TypeVar("T")
U = TypeVar("U")

_AHEAD = 4  # tasks for each worker, which bounds the results that wait in memory
_POLL = 0.2  # s
_task: Callable[[int], Any]


def can_fork() -> bool:
    """Say whether that is safe: on Linux, and with no thread that may hold a lock."""
    return (
        sys.platform == "linux"
        and threading.active_count() == 1
        and not multiprocessing.current_process().daemon
    )


@functools.cache
def _serve(parent: int, own: int) -> None:
    """Make this process, ``own``, a worker that ends with its parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL)
        os.kill(own, signal.SIGKILL)

    # On Windows an orphan keeps its parent's id, and joblib may use others' workers.
    in_charge = threading.current_thread() is threading.main_thread()
    if os.name == "posix" and in_charge and os.getppid() == parent:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent unwinds for all
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        threading.Thread(target=watch, daemon=True).start()


def _start(task: Callable[[int], Any], parent: int, mask: set[Any]) -> None:
    global _task
    _task = task
    _serve(parent, os.getpid())
    if os.getppid() != parent:  # it has gone already
        os.kill(os.getpid(), signal.SIGKILL)
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    threadpool_limits(1)
    np.random.seed()  # noqa: NPY002 - or users' functions would draw alike in all


def _run(number: int) -> Any:
    return _task(number)


def _in_forks(
    task: Callable[[int], T], count: int, workers: int, ordered: bool
) -> Iterator[T]:
    """Send numbers to workers. Only those and the values are pickled.

    After an error, ``ordered`` tasks that have begun are awaited: a worker that is
    killed within a long value would leave the pool waiting.
    """
    others = set(multiprocessing.active_children())
    # An interrupt waits until the workers know to ignore it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, _start, (task, os.getpid(), mask))
    try:
        try:
            with warnings.catch_warnings():
                # Python counts the threads of C libraries, which prepare for a fork.
                warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
                pool.submit(os.getpid)  # the first task starts them all
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        futures = (pool.submit(_run, number) for number in range(count))
        if not ordered:
            yield from (future.result() for future in as_completed(futures))
        pending = deque(islice(futures, _AHEAD * workers))
        while pending:
            value = pending.popleft().result()
            pending.extend(islice(futures, 1))
            yield value
    except BaseException:
        for worker in () if ordered else {*multiprocessing.active_children()} - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _recorded(function: Callable[[T], U], at: int, item: T, level: int) -> Any:
    """Call a function in another process, whose warnings nobody would see."""
    with record_warnings() as caught, mne.use_log_level(level):
        value = function(item)
    return at, value, [(str(x.message), x.category) for x in caught]


def _spawned(parent: int, *task: Any) -> Any:
    _serve(parent, os.getpid())
    with threadpool_limits(1):
        return _recorded(*task)


def map_processes(
    function: Callable[[T], U],
    take: Callable[[int], T],
    count: int,
    workers: int,
    *,
    ordered: bool = True,
    fork: bool = True,
) -> Generator[tuple[int, U], None, None]:
    """Give each number below ``count`` with ``function(take(number))``.

    A fork takes its own item; other workers are sent theirs. Warnings are passed on.
    Values that are not ``ordered`` come as they are done, and must be small.
    """
    level = logger.getEffectiveLevel()
    if fork and can_fork():
        done: Any = _in_forks(
            lambda at: _recorded(function, at, take(at), level), count, workers, ordered
        )
    else:
        from joblib import Parallel, delayed

        done = Parallel(
            max(workers, 2),  # joblib takes one job for none
            return_as="generator" if ordered else "generator_unordered",
            pre_dispatch="n_jobs",
            batch_size=1,
            max_nbytes=None,  # or workers would get read-only arrays
        )(
            delayed(_spawned)(os.getpid(), function, at, take(at), level)
            for at in range(count)
        )
    with closing(done):
        for at, value, caught in done:
            for message, category in caught:
                warn(message, category)
            yield at, value
