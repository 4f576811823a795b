"""Applying a function to the trials of each site, here or in other processes."""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from typing import Any

import mne

from ..io.mne_private import travels_light
from ..utils.parallel import count_jobs
from ..utils.processes import map_processes
from .model import Trials
from .sites import load_site, site_taker


def apply_to_sites(
    trials: Trials, function: Callable[[str, mne.BaseEpochs], Any], n_jobs: int | None
) -> Generator[tuple[str, Any], None, None]:
    """Give each site's name and value, in order. Workers read their own trials."""
    names, take = list(trials.sites), site_taker(trials)
    workers = min(count_jobs(n_jobs), len(names))
    # Some readers hold an open file, which processes can neither share nor be sent.
    here = not (trials.epochs.preload or travels_light(trials.epochs))

    def site(at: int) -> tuple[str, mne.BaseEpochs]:
        own = take(names[at])
        with mne.use_log_level("error"):
            return names[at], own.load_data() if here else own

    work, numbers = partial(_apply, function), range(len(names))
    if workers > 1:
        done = map_processes(work, site, len(names), workers, fork=not here)
    else:
        done = ((at, work(site(at))) for at in numbers)
    with closing(done):
        for _, found in done:
            yield from found


def _apply(
    function: Callable[[str, mne.BaseEpochs], Any], site: tuple[str, mne.BaseEpochs]
) -> list[tuple[str, Any]]:
    """Give a site's name and value, if it has trials."""
    return [(site[0], function(*site))] if load_site(*site) else []
