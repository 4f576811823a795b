"""Access to the array of Epochs, for the steps that change it.

A step that is given :class:`Trials` in place of Epochs gives them back unstored. So a
chain of steps reads and writes the metadata once, and shares what it has derived.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..io.mne_private import own_array, rejection_done
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.metadata import add_marks, check_epochs, read_trials, store
from ..trials.model import Derived, Trials
from ..utils import warn


def epochs_of(given: mne.BaseEpochs | Trials) -> mne.BaseEpochs:
    """Get the Epochs that a step acts on."""
    if isinstance(given, Trials):
        return given.epochs
    check_epochs(given)
    return given


def load_trials(given: mne.BaseEpochs | Trials) -> tuple[Trials, np.ndarray]:
    """Load and describe Epochs; also give their own array (trials, channels, times)."""
    epochs = epochs_of(given)
    if not epochs.preload:
        with mne.use_log_level("warning"):
            epochs.load_data()
    return read_trials(given), own_array(epochs)


def hand_back(given: mne.BaseEpochs | Trials, trials: Trials, **derived: Any) -> Any:
    """End a step, in the form in which it was given its trials."""
    if isinstance(given, Trials):
        return replace(trials, derived=Derived(**derived))
    return store(trials).epochs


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
