"""The executor: worker processes that end with their parent, on Linux its copies."""

import atexit
import functools
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, closing, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar, cast

import mne
import numpy as np
from threadpoolctl import threadpool_limits

from .logs import logger, record_warnings, warn

T = TypeVar("T")
U = TypeVar("U")

DIED = "Its worker died, perhaps for lack of memory. Run fewer jobs at once."
_AHEAD = 4  # tasks for each worker, which bounds the results that wait in memory
_POLL = 0.2  # s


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


def _portable(error: BaseException) -> tuple[BaseException, RuntimeError]:
    """Give an error that can be sent, and a cause that shows its traceback."""
    where = RuntimeError(f"In a worker:\n{''.join(traceback.format_exception(error))}")
    try:
        return pickle.loads(pickle.dumps(error)), where
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}"), where


def _work(
    task: Callable[[int], Any], pipe: Connection, parent: int, mask: set[Any]
) -> None:
    """Answer each number with its value or its error."""
    _serve(parent, os.getpid())
    if os.getppid() != parent:  # it has gone already
        return
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    threadpool_limits(1)
    np.random.seed()  # noqa: NPY002 - or users' functions would draw alike in all
    for number in iter(pipe.recv, None):
        try:
            pipe.send((number, task(number), None))
        except BaseException as error:
            pipe.send((number, None, _portable(error)))


@contextmanager
def _forks(task: Callable[[int], Any], count: int) -> Iterator[list[Connection]]:
    """Start workers, and give the pipe to each. An error kills them.

    The standard library's pools share one pipe, and wait on it for ever if a worker is
    killed within a long value. A pipe of its own ends with the worker.
    """
    context, pipes, workers = multiprocessing.get_context("fork"), [], []
    with ExitStack() as stack:
        # Python would wait for them at its exit, if a traceback kept this block open.
        stack.callback(atexit.unregister, atexit.register(stack.close))
        # An interrupt waits until the workers know to ignore it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            for _ in range(count):
                ours, theirs = context.Pipe()
                pipes.append(stack.enter_context(ours))
                given = task, theirs, os.getpid(), mask
                workers.append(worker := context.Process(target=_work, args=given))
                with theirs, warnings.catch_warnings():
                    # Python counts C libraries' threads, which prepare for a fork.
                    warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
                    worker.start()
                stack.callback(worker.join)
                stack.callback(worker.kill)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        yield pipes
        for pipe in pipes:  # so that they flush what they have printed
            with suppress(OSError):
                pipe.send(None)
        for worker in workers:
            worker.join()


def _in_forks(
    task: Callable[[int], T], count: int, workers: int, ordered: bool
) -> Iterator[T]:
    """Send numbers to workers. Only those and the values are pickled."""
    with _forks(task, workers) as pipes:
        idle, done, sent = list(pipes), dict[int, Any](), 0
        for turn in range(count):
            try:
                while True:  # keep the workers busy until this turn's answer is here
                    while idle and sent < min(count, turn + _AHEAD * workers):
                        idle.pop().send(sent)
                        sent += 1
                    if turn in done:
                        break
                    pipe = cast(Connection, wait(pipes)[0])
                    number, *answer = pipe.recv()
                    done[number if ordered else turn] = answer
                    idle.append(pipe)
            except (EOFError, OSError) as lost:
                raise BrokenProcessPool(DIED) from lost
            value, failure = done.pop(turn)
            if failure:
                raise failure[0] from failure[1]
            yield value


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
    Values that are not ``ordered`` come as they are done.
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
