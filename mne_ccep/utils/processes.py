"""The executor: worker processes that end with their parent, on Linux its copies."""

import atexit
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
from multiprocessing import resource_tracker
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
_ENDINGS = signal.SIGINT, signal.SIGTERM


def can_fork() -> bool:
    """Say whether that is safe: on Linux, and with no thread that may hold a lock."""
    return (
        sys.platform == "linux"
        and threading.active_count() == 1
        and not multiprocessing.current_process().daemon
    )


@contextmanager
def _starting() -> Iterator[None]:
    """Hold back an interrupt until the workers that start now know to ignore it."""
    with ExitStack() as stack:
        if os.name == "posix":
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, _ENDINGS)
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _serve(parent: int) -> None:
    """Make this process a worker that ends with its parent, which may have gone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL)
        os.kill(os.getpid(), signal.SIGKILL)

    if os.name == "posix":  # on Windows an orphan keeps its parent's id
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent unwinds for all
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _ENDINGS)
        threading.Thread(target=watch, daemon=True).start()


def _portable(error: BaseException) -> tuple[BaseException, RuntimeError]:
    """Give an error that can be sent, and a cause that shows its traceback."""
    where = RuntimeError(f"In a worker:\n{''.join(traceback.format_exception(error))}")
    try:
        return pickle.loads(pickle.dumps(error)), where
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}"), where


def _work(task: Callable[[int], Any], pipe: Connection, parent: int) -> None:
    """Answer each number with its value or its error."""
    _serve(parent)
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
    context, workers = multiprocessing.get_context("fork"), {}
    with ExitStack() as stack:
        # Python would wait for them at its exit, if a traceback kept this block open.
        stack.callback(atexit.unregister, atexit.register(stack.close))
        with _starting(), warnings.catch_warnings():
            # Python counts the threads of C libraries, which prepare for a fork.
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            for _ in range(count):
                ours, theirs = map(stack.enter_context, context.Pipe())
                worker = context.Process(target=_work, args=(task, theirs, os.getpid()))
                worker.start()
                stack.callback(worker.join)
                stack.callback(worker.kill)
                theirs.close()
                workers[ours] = worker
        yield list(workers)
        for pipe in workers:  # so that they flush what they have printed
            with suppress(OSError):
                pipe.send(None)
        for worker in workers.values():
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


def _spawned(*task: Any) -> Any:
    with threadpool_limits(1):
        return _recorded(*task)


def _in_joblib(tasks: Iterator[Any], workers: int, ordered: bool) -> Iterator[Any]:
    """Send whole tasks to joblib's workers, which stay for the next call."""
    from joblib import Parallel, delayed

    if os.name == "posix":  # started later, it would let the interrupt through
        resource_tracker.ensure_running()
    with Parallel(
        max(workers, 2),  # joblib takes one job for none
        return_as="generator" if ordered else "generator_unordered",
        pre_dispatch="n_jobs",
        batch_size=1,
        max_nbytes=None,  # or workers would get read-only arrays
        initializer=_serve,
        initargs=(os.getpid(),),
    ) as parallel:
        with _starting():
            started = parallel([delayed(int)()])  # the first task starts them all
        list(started)
        yield from parallel(delayed(_spawned)(*task) for task in tasks)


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
        tasks = ((function, at, take(at), level) for at in range(count))
        done = _in_joblib(tasks, workers, ordered)
    with closing(done):
        for at, value, caught in done:
            for message, category in caught:
                warn(message, category)
            yield at, value
