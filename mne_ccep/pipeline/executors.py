"""Running tasks here, in local processes, or on a dask cluster."""

import operator
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

from ..utils import import_extra
from ..utils.processes import map_processes
from .outcomes import DIED, Outcome, failure
from .tasks import Task


@contextmanager
def connect(scheduler: Any) -> Iterator[Any]:
    """Give a dask client for an address or a cluster; a client or ``None`` stays."""
    if scheduler is None or hasattr(scheduler, "submit"):
        yield scheduler
        return
    distributed = import_extra("distributed", "cluster", "Running on a cluster")
    try:
        client = distributed.Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"No dask scheduler answers at {scheduler}. Check the address, and that "
            "it is running."
        ) from error
    with client:
        yield client


def execute(
    tasks: Sequence[Task], n_jobs: int, client: Any
) -> Iterator[tuple[int, Outcome]]:
    """Give each task's position and outcome, as they finish."""
    if client is not None:
        return _on_cluster(dict(enumerate(tasks)), client)
    if n_jobs > 1 and len(tasks) > 1:
        return _in_processes(dict(enumerate(tasks)), n_jobs)
    return ((number, task()) for number, task in enumerate(tasks))


def _in_processes(tasks: dict[int, Task], n_jobs: int) -> Iterator[tuple[int, Outcome]]:
    left, numbers = dict(tasks), list(tasks)
    sizes = len(tasks), min(n_jobs, len(tasks))
    try:
        for at, outcome in map_processes(
            operator.call, lambda at: tasks[numbers[at]], *sizes, ordered=False
        ):
            del left[numbers[at]]
            yield numbers[at], outcome
    except BrokenExecutor:
        # A worker that dies takes its pool along; alone, each task shows if it did it.
        for number, task in left.items():
            if len(tasks) == 1:
                yield number, Outcome(task.name, "failed", DIED)
            else:
                yield from _in_processes({number: task}, n_jobs)


def _on_cluster(tasks: dict[int, Task], client: Any) -> Iterator[tuple[int, Outcome]]:
    import distributed

    # The scheduler itself hands the task of a worker that died to another.
    futures = {client.submit(x.__call__, pure=False): n for n, x in tasks.items()}
    suspects = []
    try:
        for future in distributed.as_completed(list(futures), loop=client.loop):
            number = futures.pop(future)
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = Outcome(tasks[number].name, "failed", DIED)
                if len(tasks) > 1:
                    suspects.append(number)
            except Exception as error:
                outcome = failure(tasks[number].name, error)
            future.release()
            if number not in suspects:
                yield number, outcome
    finally:
        client.cancel(list(futures))
    # It blames all that waited on that worker; alone, each task shows if it did it.
    for number in suspects:
        yield from _on_cluster({number: tasks[number]}, client)
