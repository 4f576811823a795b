"""Every use of MNE's private API, so that a change there is mended in one place."""

import mne
import numpy as np


def event_sfreq(epochs: mne.BaseEpochs) -> float:
    """Get the rate at which ``epochs.events`` counts; resampling leaves it alone."""
    return float(np.ravel(epochs._raw_sfreq)[0])  # an array, if read from a file
