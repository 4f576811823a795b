"""Every use of MNE's private API, so that a change there is mended in one place."""

import mne


def event_sfreq(epochs: mne.BaseEpochs) -> float:
    """Get the rate at which ``epochs.events`` counts; resampling leaves it alone."""
    return float(epochs._raw_sfreq)
