"""Access to the array of Epochs, for the steps that change it."""

import mne
import numpy as np


def writable_data(epochs: mne.BaseEpochs) -> np.ndarray:
    """Load the Epochs and get their own array, shape (trials, channels, times)."""
    with mne.use_log_level("warning"):
        return epochs.load_data().get_data(copy=False)


def index_of(channels: np.ndarray) -> slice | np.ndarray:
    """Index channels by a slice if they are consecutive, which spares a copy."""
    consecutive = (np.diff(channels) == 1).all()
    return slice(channels[0], channels[-1] + 1) if consecutive else channels
