"""Running tasks here, in local processes, or on a dask cluster."""

import operator
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager, suppress
from typing import Any

from ..utils import import_extra
from ..utils.processes import DIED, map_processes
from .outcomes import Outcome, failure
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
    if client is None and (n_jobs == 1 or len(tasks) <= 1):
        return enumerate(task() for task in tasks)
    return _share(dict(enumerate(tasks)), n_jobs, client)


def _share(
    tasks: dict[int, Task], n_jobs: int, client: Any
) -> Iterator[tuple[int, Outcome]]:
    numbers, left, work = list(tasks), dict(tasks), list(tasks.values())
    if client is None:
        sizes = len(work), min(n_jobs, len(work))
        done = map_processes(operator.call, work.__getitem__, *sizes, ordered=False)
    else:
        done = _on_cluster(work, client)
    with suppress(BrokenExecutor), closing(done):
        for at, outcome in done:
            del left[numbers[at]]
            yield numbers[at], outcome
    # A worker that dies takes others' tasks along; alone, each shows if it did it.
    for number, task in left.items():
        if len(tasks) == 1:
            yield number, Outcome(task.name, "failed", DIED)
        else:
            yield from _share({number: task}, n_jobs, client)


def _on_cluster(
    tasks: Sequence[Task], client: Any
) -> Generator[tuple[int, Outcome], None, None]:
    """Pass over the tasks that the scheduler gave up, after their workers died."""
    import distributed

    futures = {client.submit(x.__call__, pure=False): n for n, x in enumerate(tasks)}
    try:
        for future in distributed.as_completed(list(futures), loop=client.loop):
            at, error = futures.pop(future), future.exception()
            if not isinstance(error, distributed.KilledWorker):
                yield at, failure(tasks[at].name, error) if error else future.result()
            future.release()
    finally:
        client.cancel(list(futures))
