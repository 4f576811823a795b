"""What the steps that change Epochs in place share.

Each step is a function from :class:`Trials` to :class:`Trials`, and its public function
reads and stores them. So ``clean`` reads and writes the metadata once.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import mne

from ..io.mne_private import rejection_done
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.metadata import add_marks, check_epochs, read_trials
from ..trials.model import Trials
from ..utils import warn


def load_trials(epochs: mne.BaseEpochs) -> Trials:
    """Load Epochs, and describe them."""
    check_epochs(epochs)
    if not epochs.preload:
        with mne.use_log_level("warning"):
            epochs.load_data()
    return read_trials(epochs)


@contextmanager
def rejecting_afterwards(epochs: mne.BaseEpochs) -> Iterator[None]:
    """Keep MNE's ``reject`` from judging what the block is about to remove."""
    reject = epochs.reject
    if reject and not epochs.preload and not rejection_done(epochs):
        epochs.reject = None
        try:
            yield
        finally:
            epochs.reject = reject
        epochs.drop_bad(reject, verbose="warning")
        return
    if reject and (epochs.reject_tmin or 0) <= 0 <= (epochs.reject_tmax or 0):
        channels = set(epochs.ch_names)
        if any(channels.intersection(reasons) for reasons in epochs.drop_log):
            warn(
                "MNE's reject has dropped trials before the artefact was repaired, so "
                "it judged the artefact. Make the Epochs without reject, and call "
                "drop_bad(reject) after the repair."
            )
    yield


def read_sites(trials: Trials, picks: Any) -> Iterator[SiteTrials]:
    """Read each site's trials, as far as the neighbouring pulses."""
    return iter_trials(trials, picks, check_neighbours=False, fit=(True, True))


def mark_faults(trials: Trials, picks: Any) -> Trials:
    """Mark flat and saturated traces, before a step after which they do not look so."""
    marks = {}
    for site in read_sites(trials, picks):
        marks.update(site.marks(site.faults()))
    return add_marks(trials, marks)
