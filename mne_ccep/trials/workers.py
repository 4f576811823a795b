"""Applying a function to the trials of each site, here or in other processes."""

import os
from collections.abc import Callable, Generator, Iterator
from typing import Any

import mne
from threadpoolctl import threadpool_limits

from ..io.mne_private import travels_light
from ..utils import logger, record_warnings, warn
from ..utils.forks import can_fork, map_forks, serve
from ..utils.parallel import count_jobs
from .model import Trials
from .sites import iter_sites, load_site, site_taker, split_sites

#: A site's name and value, if it has trials, and the warnings with their classes.
_Done = tuple[list[tuple[str, Any]], list[tuple[str, type[Warning]]]]


def apply_to_sites(
    trials: Trials, function: Callable[[mne.BaseEpochs], Any], n_jobs: int | None
) -> Generator[tuple[str, Any], None, None]:
    """Give each site's name and value, in order. Workers read their own trials."""
    workers = min(count_jobs(n_jobs), len(trials.sites))
    if workers <= 1:
        for site, own in iter_sites(trials):
            yield site, function(own)
        return
    for found, caught in _share(trials, function, workers):
        for message, category in caught:
            warn(message, category)
        yield from found


def _share(
    trials: Trials, function: Callable[[mne.BaseEpochs], Any], workers: int
) -> Iterator[_Done]:
    level, light = logger.getEffectiveLevel(), travels_light(trials.epochs)
    if can_fork() and (light or trials.epochs.preload):
        names, take = list(trials.sites), site_taker(trials)
        return map_forks(
            lambda at: _in_worker(function, names[at], take(names[at]), level),
            len(names),
            workers,
        )
    from joblib import Parallel, delayed

    sites = split_sites(trials) if light else iter_sites(trials)
    # Without max_nbytes=None, workers would get read-only arrays.
    parallel = Parallel(
        workers,
        return_as="generator",
        pre_dispatch="n_jobs",
        batch_size=1,
        max_nbytes=None,
    )
    return parallel(delayed(_spawned)(os.getpid(), function, *x, level) for x in sites)


def _spawned(parent: int, *task: Any) -> _Done:
    serve(parent, os.getpid())
    with threadpool_limits(1):
        return _in_worker(*task)


def _in_worker(
    function: Callable[..., Any], site: str, epochs: mne.BaseEpochs, level: int
) -> _Done:
    """Call a function in another process, whose warnings nobody would see."""
    with record_warnings() as caught, mne.use_log_level(level):
        found = [(site, function(epochs))] if load_site(site, epochs) else []
    return found, [(str(x.message), x.category) for x in caught]
